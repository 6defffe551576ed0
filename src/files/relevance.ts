import path from 'node:path';

/** What is inert is listed, and not what matters, so that a kind of file that nobody foresaw leads to a scan. */
const INERT_EXTENSIONS = new Set(
  [
    'md mdx markdown rst adoc txt pdf log lock snap map patch po pot',
    'css scss sass less styl html htm vue svelte astro hbs ejs pug graphql',
    'png jpg jpeg gif svg webp avif ico mp3 mp4 webm woff woff2 ttf otf eot zip gz',
    'sh bat ps1 py rb go rs java kt swift php c h cpp cs tf',
  ].flatMap((group) => group.split(' ').map((extension) => `.${extension}`)),
);

export const NOTHING_TO_CHECK = 'guardian: none of these files concerns a migration or a model.\n';

export const MIGRATIONS_FOLDER = /migrat/i;
const PROJECT_DOTFILE = /^\.(sequelize|env|gitignore)/;

export function isInMigrationsFolder(root: string, file: string): boolean {
  return MIGRATIONS_FOLDER.test(path.relative(root, path.dirname(file)));
}

/** It may be a script with no extension, such as Express's `bin/www`. */
export function isCommand(file: string): boolean {
  return /[\\/]bin[\\/][\w-]+$/.test(file);
}

/** False for a file whose content cannot change a scan. It looks only at the name, before anything heavy is loaded. */
export function mayMatter(root: string, file: string): boolean {
  const extension = path.extname(file).toLowerCase();
  if (PROJECT_DOTFILE.test(path.basename(file)) || isCommand(file)) return true;
  if (extension !== '' && !INERT_EXTENSIONS.has(extension)) return true;
  // A migration may read its SQL from a file of any name.
  return extension !== '.md' && isInMigrationsFolder(root, file);
}
