import { createConnection } from 'vscode-languageserver/node';
import { LanguageServer } from '../editor/lsp/server.js';
import { Workbench } from '../editor/workbench.js';
import type { Storage } from '../session/storage.js';

/** The connection ends the process when the client goes. */
export function lspCommand(storage: Storage | undefined): void {
  new LanguageServer(createConnection(process.stdin, process.stdout), new Workbench(storage)).listen();
}
