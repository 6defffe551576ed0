// Commands that migrate, and that a shell or a script starts once for each tenant.
import { readMember } from '../evaluate/members.js';
import { ownKeys, ownValue } from '../evaluate/properties.js';
import { Arr, Obj, type Value } from '../evaluate/values.js';
import { type Spot, spotAt } from '../parse/spots.js';
import { memo } from '../support/memo.js';
import { TENANT } from '../support/tenant.js';
import type { Package } from './package.js';
import { entryAround } from './runner-entries.js';
import { type FoundTenancy, slot, slotsOfConnection, tenancyFrom, tenantSlots } from './runner-tenancy.js';
import { textOfValue, type Trial, tryOut } from './runner-trial.js';
import { expanded } from './scripts.js';

export interface LoopedCommand {
  /** With a call of a script replaced by that script. */
  readonly text: string;
  /** The environment variables that differ from one tenant to the next. */
  readonly variables: readonly { readonly name: string; readonly list?: FoundTenancy['list'] }[];
  /** What a URL among its variables or flags shows. */
  readonly byUrl?: FoundTenancy;
}

const LOOP =
  /\b(?:for\s+(\w+)\s+in\b|while\s+(?:IFS=\S*\s+)?read\s+(?:-r\s+)?(\w+))[^]{0,500}?\bdo\b([^]{0,2000}?)\bdone\b/g;
const ASSIGNMENT = /(?<![\w-])([A-Za-z_]\w*=|--url[= ])("[^"]*"|'[^']*'|[^\s;]*)/g;
const MIGRATES = /db:migrate|\b(?:exec|spawn|fork)\w*\([^()]*migrat/gi;
const MOST_COMMANDS = 8;
const unquoted = (word: string) => word.replace(/["']/g, '');

function command(home: Package, written: string): string {
  const start = written.search(/\b(?:npm|yarn|pnpm|bun)\s/);
  return start < 0 ? written : expanded(written.slice(start), home.manifest?.scripts ?? new Map());
}

function inShell(home: Package, script: string): LoopedCommand[] {
  return [...script.replace(/\\\n|^\s*#.*/gm, ' ').matchAll(LOOP)].flatMap(([, item, line, body = '']) => {
    // What is made of the loop's variable differs too.
    const varying = [item ?? line!];
    const marked = (word: string) =>
      unquoted(word).replace(new RegExp(`\\$\\{?(?:${varying.join('|')})\\b\\}?`, 'g'), TENANT);
    let byUrl: FoundTenancy | undefined;
    for (const [, key = '', value = ''] of body.matchAll(ASSIGNMENT)) {
      const text = marked(value);
      if (!text.includes(TENANT)) continue;
      if (/url/i.test(key)) byUrl = { kinds: [text.includes('search_path') ? 'search path' : 'database'] };
      else if (key === 'PGOPTIONS=') byUrl = { kinds: ['search path'] };
      else varying.push(key.slice(0, -1));
    }
    const variables = varying.slice(1).map((name) => ({ name }));
    const commands = body
      .split(/[\n;]|&&|\|\|/)
      .filter((one) => /migrat/i.test(one) && !/^\s*(?:echo|printf)\b/.test(one));
    return variables.length > 0 || byUrl ? commands.map((one) => ({ text: command(home, one), variables, byUrl })) : [];
  });
}

function started(home: Package, trial: Trial, args: readonly Value[]) {
  const { machine } = trial;
  const words = args.flatMap((arg) => (arg instanceof Arr ? arg.items : [arg]));
  const written = words.flatMap((word) => textOfValue(word) ?? []).join(' ');
  const inherited = readMember(machine, readMember(machine, machine.globals, 'process'), 'env');
  const given = [inherited, ...args.map((arg) => (arg instanceof Obj ? ownValue(arg, 'env') : undefined))];
  const settings = [
    ...given.flatMap((env) =>
      (env instanceof Obj ? ownKeys(env) : []).map((key) => ({ key, ...slot('name', ownValue(env as Obj, key)) })),
    ),
    ...Array.from(written.matchAll(ASSIGNMENT), ([, key = '', value = '']) => ({
      key: key.slice(0, -1),
      ...slot(
        'name',
        words.find((word) => textOfValue(word)?.includes(value)),
      ),
      name: unquoted(value),
    })),
  ];
  const isUrl = ({ key }: { key: string }) => /url|^PGOPTIONS$/i.test(key);
  const urls = settings.filter(isUrl).flatMap(({ key, name, value }) =>
    slotsOfConnection(trial, [name])
      .filter(({ kind }) => key !== 'PGOPTIONS' || kind !== 'database')
      .map((one) => ({ ...one, value })),
  );
  const variables = settings.flatMap((one) => {
    const found = isUrl(one) ? undefined : tenancyFrom(trial, tenantSlots(trial, [one]));
    return found ? { name: one.key, list: found.list } : [];
  });
  const text = command(home, written);
  const constants = settings.map(({ name, value }) => (typeof value === 'string' ? name : undefined));
  const described = text.replace(ASSIGNMENT, '');
  return { text, variables, byUrl: tenancyFrom(trial, tenantSlots(trial, urls)), described, constants };
}

function inScript(home: Package, file: string): LoopedCommand[] {
  const source = home.workspace.sources.get(file);
  if (source.status !== 'parsed') return [];
  const spots = Array.from(home.text(file).matchAll(MIGRATES), ({ index }) => spotAt(source, index));
  const apart = new Map(spots.slice(0, MOST_COMMANDS).map((spot) => [entryAround(spot).spot.node, spot]));
  return [...apart.values()].flatMap((spot) => startedAt(home, spot));
}

function startedAt(home: Package, spot: Spot): LoopedCommand[] {
  return tryOut<ReturnType<typeof started>>(home, spot, {
    variables: [],
    watch: (trial, found) => (callee, args) => {
      if (!/child_process|execa|shelljs|promisify\(\)/.test(callee.traits.path ?? '')) return undefined;
      const one = started(home, trial, args);
      if (/migrat/i.test(one.text)) found.push(one);
      trial.hasRun ||= found.length > 0;
      return undefined;
    },
  }).filter(({ variables, byUrl }) => variables.length > 0 || byUrl);
}

export const loopedCommands = memo((home: Package): LoopedCommand[] => {
  const mayLoop = (text: string) => /migrat/i.test(text) && /tenant|schema|database/i.test(text);
  const shells = home.files.filter((file) => file.endsWith('.sh')).map((file) => home.text(file));
  const spawners = [...home.sourcesMatching(/./, 'child_process'), ...home.sourcesMatching(/./, 'execa')];
  return [
    ...[...(home.manifest?.scripts.values() ?? []), ...shells]
      .filter(mayLoop)
      .flatMap((script) => inShell(home, script)),
    ...spawners
      .filter((file) => mayLoop(home.text(file)) && /db:migrate|tenant/i.test(home.text(file)))
      .flatMap((file) => inScript(home, file)),
  ];
});
