import path from 'node:path';
import { pathBelow } from '../../discover/layout.js';
import { manifestsAbove } from '../../discover/manifest.js';
import type { Resolver } from '../../evaluate/resolve.js';
import { wordPattern } from '../../parse/spots.js';
import type { Files } from '../../support/files.js';
import { textOrEmpty } from '../../support/read-text.js';

const CHORE_FOLDER = /\/(?:scripts?|tools?|bin|cli|dev|mocks?|test[\w-]+|seed\w*)\//i;
const TEST_HELPER = /^test(?:ing)?[-_.]?(?:util|helper)s?\./i;
const CHORE_WORD =
  /^(?:seed\w*|reset|drop|wipe|clean(?:up)?|clear|truncate|recreate|rebuild|populate|fake|mock|dummy|demo|tests?|dev|fixtures?)$/;
const SET_UP_WORD = /^(?:setup|init\w*|sync\w*|create\w*|migrate|install)$/;
const SEED_OR_MIGRATION = /\/(?:seed(?:s|ers?)?|(?:\w+[-_])?migrations?)[/.]/i;
/** A loader finds what is in these, so that no import names it. */
const LOADED_FOLDER = /\/(?:task|job|queue|worker|cron|route|controller)s?\//i;
const ENTRY = /^(?:index|app|server|main|www)\./;
const DEPLOYED_SCRIPT =
  /^(?:pre|post)?(?:start|serve|deploy|release)(?::prod\w*)?$|^(?:prod\w*|heroku-\w+|postinstall)$/;
const SERVING_SCRIPT = /dev|start|serve|watch|debug|build|lint/;

function wordsOf(name: string): string[] {
  return name
    .replace(/([a-z])([A-Z])/g, '$1 $2')
    .toLowerCase()
    .split(/[^a-z]+/);
}

export function isInChoreFolder(root: string, file: string): boolean {
  return CHORE_FOLDER.test(pathBelow(root, file)) || TEST_HELPER.test(path.basename(file));
}

/** `resetDatabase`, `seed-users`. */
export function namesChore(name: string): boolean {
  return wordsOf(name).some((word) => CHORE_WORD.test(word));
}

/** Tells the files that production starts from those that a developer runs by hand. */
export class Chores {
  private readonly deployed = new Set<string>();
  private readonly manual = new Set<string>();
  private readonly spelling = new Map<string, readonly string[]>();

  constructor(
    private readonly files: Files,
    private readonly root: string,
    private readonly resolver: Resolver,
  ) {
    for (const { file, main, scripts } of manifestsAbove(files, root)) {
      const filesIn = (command: string) =>
        (command.match(/(?<![\w.-])[\w.-]*[/.][\w./-]+|(?<=\bnode )\w+/g) ?? []).flatMap(
          (word) => resolver.fileAt(path.resolve(path.dirname(file), word)) ?? [],
        );
      // A Set visits what is added while it is iterated, so scripts that call scripts are followed.
      const deployed = new Set([...scripts.keys()].filter((name) => DEPLOYED_SCRIPT.test(name)));
      for (const name of deployed) {
        const calls = scripts.get(name)?.matchAll(/\b(?:npm|yarn|pnpm) +(?:run +)?([\w:-]+)/g) ?? [];
        for (const [, called = ''] of calls) deployed.add(called);
      }
      for (const [name, command] of scripts) {
        const kind = deployed.has(name) ? this.deployed : SERVING_SCRIPT.test(name) ? undefined : this.manual;
        if (kind) for (const started of filesIn(command)) kind.add(started);
      }
      for (const started of filesIn(main ?? '')) this.deployed.add(started);
    }
  }

  isEntry(file: string): boolean {
    return this.deployed.has(file) || (ENTRY.test(path.basename(file)) && !this.isChore(file));
  }

  /** It runs in production only if the application imports it. */
  isChore(file: string): boolean {
    if (this.deployed.has(file)) return false;
    const name = path.basename(file);
    const text = textOrEmpty(this.files, file);
    if (/\.listen\(/.test(text)) return namesChore(name);
    if (isInChoreFolder(this.root, file) || /\/tasks?\//.test(pathBelow(this.root, file))) return true;
    if (ENTRY.test(name)) return false;
    if (namesChore(name) || this.manual.has(file)) return true;
    const exportsNothing = !/\bexports?\b/.test(text);
    const ends = /\bprocess\.exit\(0?\)|\.close\(\)/.test(text);
    return exportsNothing && (ends || wordsOf(name).some((word) => SET_UP_WORD.test(word)));
  }

  /** A seeder, a migration or a script that the application does not import.  */
  isOutsideApplication(file: string, sourceFiles: readonly string[]): boolean {
    if (SEED_OR_MIGRATION.test(pathBelow(this.root, file))) return true;
    if (!this.isChore(file)) return false;
    if (!/\bexports?\b/.test(textOrEmpty(this.files, file))) return true;
    const { name, dir } = path.parse(file);
    const isNamed = namesChore(name) && !LOADED_FOLDER.test(pathBelow(this.root, file));
    if (!isInChoreFolder(this.root, file) && !isNamed && !this.manual.has(file)) return false;
    const stem = name === 'index' ? path.basename(dir) : name;
    const request = new RegExp(`["']([^"'\\n]*/${wordPattern(stem).source}[\\w./]*)["']`, 'g');
    const leadsHere = (written: string, importer: string) => {
      const target = this.resolver.resolve(written, importer);
      return typeof target === 'object' && target.file === file;
    };
    // An import from outside a folder of scripts spells that folder.
    const word = CHORE_FOLDER.exec(pathBelow(this.root, file))?.[0].slice(0, -1) ?? `/${stem}`;
    return !this.filesSpelling(word, sourceFiles).some((importer) => {
      const lines = textOrEmpty(this.files, importer)
        .split('\n')
        .filter((line) => line.includes(`/${stem}`));
      return [...lines.join('\n').matchAll(request)].some(([, written]) => leadsHere(written!, importer));
    });
  }

  private filesSpelling(word: string, sourceFiles: readonly string[]): readonly string[] {
    const found =
      this.spelling.get(word) ?? sourceFiles.filter((file) => this.files.skim(file, word) && !this.isChore(file));
    this.spelling.set(word, found);
    return found;
  }
}
