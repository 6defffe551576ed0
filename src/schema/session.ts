import type { Schema } from './model.js';

const MOST_PREPARATIONS = 20;

/** One connection's state, which the schema does not hold. */
export class Session {
  private open = false;
  private readonly settings = new Map<string, string>();
  private readonly localSettings = new Map<string, string>();
  /** For each enum type that the open transaction extended, the values that it added. */
  private readonly newValues = new Map<string, Set<string>>();
  private readonly newTypes = new Set<string>();
  /** MySQL's latest SET @… and PREPARE statements. */
  private preparations: { sql: string; schema: Schema }[] = [];

  /** @param searchPath What the connection starts with, and what DEFAULT stands for. */
  constructor(private readonly searchPath?: string) {}

  get inTransaction(): boolean {
    return this.open;
  }

  begin(): void {
    this.open = true;
  }

  /** Ends the transaction, by commit or by rollback. */
  end(): void {
    this.open = false;
    this.localSettings.clear();
    this.newValues.clear();
    this.newTypes.clear();
  }

  /** The value that SET or a PRAGMA gave, as written. `name` is lower case. */
  setting(name: string): string | undefined {
    const value = this.localSettings.get(name) ?? this.settings.get(name);
    return name === 'search_path' && (value ?? 'default') === 'default' ? this.searchPath : value;
  }

  /** True when a switch that is on by default, such as `foreign_key_checks`, has been turned off. */
  isOff(name: string): boolean {
    return /^['"]?(0|off|false|no)['"]?$/i.test(this.setting(name) ?? '');
  }

  set(name: string, value: string, local = false): void {
    this.localSettings.delete(name);
    if (!local) this.settings.set(name, value);
    else if (this.open) this.localSettings.set(name, value);
  }

  notePreparation(sql: string, schema: Schema): void {
    this.preparations = [...this.preparations.slice(-MOST_PREPARATIONS), { sql, schema }];
  }

  /** Those made since the schema last changed: only they would give the same values if run now. */
  takePreparations(now: Schema): string[] {
    return this.preparations.splice(0).flatMap(({ sql, schema }) => (schema === now ? [sql] : []));
  }

  noteNewType(type: string): void {
    this.newValues.delete(type);
    if (this.open) this.newTypes.add(type);
  }

  isNewType(type: string): boolean {
    return this.newTypes.has(type);
  }

  noteNewValue(type: string, value: string): void {
    if (this.open) this.newValues.set(type, (this.newValues.get(type) ?? new Set<string>()).add(value));
  }

  isNewValue(type: string, value: string): boolean {
    return this.newValues.get(type)?.has(value) ?? false;
  }
}
