import manifest from '../../package.json' with { type: 'json' };

export const PACKAGE_NAME: string = manifest.name;
export const PACKAGE_VERSION: string = manifest.version;
