import { realpathSync } from 'node:fs';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { TextDocument } from 'vscode-languageserver-textdocument';
import {
  CodeActionKind,
  type CodeActionParams,
  type Connection,
  type Diagnostic,
  type HoverParams,
  type InitializeParams,
  type InitializeResult,
  MessageType,
  ShowMessageNotification,
  TextDocuments,
  TextDocumentSyncKind,
} from 'vscode-languageserver/node';
import { relativePath } from '../../files/paths.js';
import { isDirectory } from '../../scan/targets.js';
import { GuardianError } from '../../support/errors.js';
import { uniqueBy } from '../../support/group.js';
import { memoByName } from '../../support/memo.js';
import { PACKAGE_VERSION } from '../../support/package.js';
import { offsetAt } from '../edits.js';
import { generateAsking } from '../generation.js';
import { callAt } from '../hover.js';
import { type Note, textOf } from '../notes.js';
import { explained, hasRead, realPathOf, troublesOf, type View, type Workbench } from '../workbench.js';
import { Checker } from './checker.js';
import { actionsFor, diagnosticOf, GENERATE_COMMAND, hoverOf, touches } from './shapes.js';

/** Undefined for a buffer that is no file. */
function fileOf(uri: string): string | undefined {
  try {
    return realPathOf(fileURLToPath(uri));
  } catch {
    return undefined;
  }
}

/** Workspace folders may lie in each other, and so find the same. */
function notesIn(views: readonly View[], file: string): { note: Note; home: string }[] {
  const all = views.flatMap(({ notes, home }) => (notes.get(file) ?? []).map((note) => ({ note, home })));
  return uniqueBy(all, ({ note: { shown } }) => `${shown.line} ${shown.column} ${shown.rule} ${shown.fingerprint}`);
}

export class LanguageServer {
  private readonly documents = new TextDocuments(TextDocument);
  private readonly checker: Checker;
  /** The real path of each workspace folder, by its URI. */
  private readonly folders = new Map<string, string>();
  private readonly published = new Map<string, string>();
  private told = new Set<string>();
  private client: InitializeParams['capabilities'] = {};

  constructor(
    private readonly connection: Connection,
    private readonly workbench: Workbench,
  ) {
    this.checker = new Checker(workbench, {
      folders: () => [...this.folders.values()],
      texts: () => this.texts(),
      show: (views, isWhole) => this.publish(views, isWhole),
      fail: (error) => this.tell([`Guardian failed: ${explained(error)}. Please report it.`]),
    });
  }

  listen(): void {
    const { connection, documents, checker } = this;
    const invalidate = () => checker.invalidate();
    connection.onInitialize((parameters) => this.initialize(parameters));
    connection.onInitialized(() => {
      invalidate();
      if (!this.client.workspace?.workspaceFolders) return;
      connection.workspace.onDidChangeWorkspaceFolders(({ added, removed }) => {
        for (const { uri } of removed) this.folders.delete(uri);
        for (const { uri } of added) this.addFolder(uri);
        invalidate();
      });
    });
    documents.onDidChangeContent(() => checker.invalidate(true));
    for (const on of [documents.onDidSave, documents.onDidClose]) on(invalidate);
    connection.onDidChangeWatchedFiles(invalidate);
    connection.onCodeAction((parameters) => this.actions(parameters));
    connection.onHover((parameters) => this.hover(parameters));
    connection.onExecuteCommand(({ arguments: [home, ...words] = [] }) => this.generate(home, words));
    connection.onShutdown(() => checker.stop());
    documents.listen(connection);
    connection.listen();
  }

  private initialize({ capabilities, workspaceFolders, rootUri }: InitializeParams): InitializeResult {
    this.client = capabilities;
    for (const uri of workspaceFolders?.map((folder) => folder.uri) ?? (rootUri ? [rootUri] : [])) this.addFolder(uri);
    return {
      serverInfo: { name: 'guardian', version: PACKAGE_VERSION },
      capabilities: {
        textDocumentSync: { openClose: true, change: TextDocumentSyncKind.Incremental, save: true },
        codeActionProvider: { codeActionKinds: [CodeActionKind.QuickFix] },
        hoverProvider: true,
        executeCommandProvider: { commands: [GENERATE_COMMAND] },
        workspace: { workspaceFolders: { supported: true, changeNotifications: true } },
      },
    };
  }

  private addFolder(uri: string): void {
    const folder = fileOf(uri);
    if (folder && isDirectory(folder)) this.folders.set(uri, realpathSync(folder));
  }

  private openFiles(): Map<string, TextDocument> {
    const all = this.documents.all().map((document) => [fileOf(document.uri), document] as const);
    return new Map(all.filter((entry): entry is [string, TextDocument] => entry[0] !== undefined));
  }

  private texts(): Map<string, string> {
    return new Map(Array.from(this.openFiles(), ([file, document]) => [file, document.getText()]));
  }

  /** Spells a file as the client does, which may reach its folder through a link. */
  private uriSpeller(): (file: string) => string {
    const open = this.openFiles();
    return memoByName((file) => {
      const within = Array.from(this.folders, ([uri, folder]) => [uri, relativePath(folder, file)] as const);
      const [uri, relative] = within.find(([, one]) => !one.startsWith('../')) ?? [];
      return open.get(file)?.uri ?? pathToFileURL(uri ? `${fileURLToPath(uri)}/${relative}` : file).href;
    });
  }

  private publish(views: readonly View[], isWhole: boolean): void {
    const uriOf = this.uriSpeller();
    const all = new Map<string, Diagnostic[]>(Array.from(isWhole ? this.published.keys() : [], (uri) => [uri, []]));
    const others = isWhole ? views.flatMap(({ notes }) => [...notes.keys()]) : [];
    for (const file of new Set([...this.openFiles().keys(), ...others])) {
      all.set(
        uriOf(file),
        notesIn(views, file).map(({ note }) => diagnosticOf(note, uriOf)),
      );
    }
    for (const [uri, diagnostics] of all) {
      const version = this.documents.get(uri)?.version;
      // An open file is told after each edit, so that the client knows its diagnostics to be current.
      const content = JSON.stringify([version, diagnostics]);
      if (this.published.get(uri) !== content) void this.connection.sendDiagnostics({ uri, version, diagnostics });
      if (version === undefined && diagnostics.length === 0) this.published.delete(uri);
      else this.published.set(uri, content);
    }
    this.tell(views.flatMap(troublesOf));
  }

  /** Says each trouble once, for as long as it lasts. */
  private tell(troubles: readonly string[]): void {
    for (const trouble of troubles) if (!this.told.has(trouble)) this.say(MessageType.Error, trouble);
    this.told = new Set(troubles);
  }

  private say(type: MessageType, message: string): void {
    void this.connection.sendNotification(ShowMessageNotification.type, { type, message: `guardian: ${message}` });
  }

  private async actions({ textDocument: { uri }, range }: CodeActionParams) {
    const notes = notesIn(await this.checker.current(), fileOf(uri) ?? '').filter(({ note }) => touches(note, range));
    const document = { uri, text: this.documents.get(uri)?.getText() ?? '' };
    const uriOf = this.uriSpeller();
    const actions = [];
    for (const { note, home } of notes) {
      actions.push(...(await actionsFor(note, home, document, diagnosticOf(note, uriOf))));
    }
    return uniqueBy(actions, ({ edit, command }) => JSON.stringify([edit, command]));
  }

  private async hover({ textDocument: { uri }, position }: HoverParams) {
    const file = fileOf(uri) ?? '';
    const projects = (await this.checker.current()).find((view) => hasRead(view, file))?.projects ?? [];
    const text = projects.map((project) => textOf(project, file)).find(Boolean) ?? '';
    const facts = callAt(projects, file, offsetAt(text, position));
    return facts ? hoverOf(facts, text) : null;
  }

  private async generate(home: unknown, words: readonly unknown[]): Promise<string[]> {
    const { window } = this.connection;
    const choose = async (about: string, choices: readonly string[]) =>
      (await window.showInformationMessage(about, ...choices.map((title) => ({ title }))))?.title;
    try {
      const view = (await this.checker.current()).find((one) => one.home === home);
      if (!view) {
        throw new GuardianError(`${String(home)} is no folder that is being scanned.`, 'Ask for the action again.');
      }
      const session = this.workbench.sessionOf(view.home, this.texts());
      const written = await generateAsking(view.home, words.map(String), session, { choose });
      if (!written) return [];
      const names = written.map((file) => relativePath(view.home, file)).join(', ');
      this.say(MessageType.Info, names ? `Wrote ${names}.` : 'There is nothing to write before the next release.');
      const [first] = written.map(this.uriSpeller());
      if (first && this.client.window?.showDocument?.support) void window.showDocument({ uri: first });
      this.checker.invalidate();
      return written;
    } catch (error) {
      this.say(MessageType.Error, explained(error));
      return [];
    }
  }
}
