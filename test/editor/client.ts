// A language client of the simplest kind, on the real `guardian lsp --stdio`.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { TextDocument } from 'vscode-languageserver-textdocument';
import { createMessageConnection, StreamMessageReader, StreamMessageWriter } from 'vscode-languageserver/node';
import { expect, onTestFinished } from 'vitest';
import { CLEAN_ENV, CLI, OFFLINE } from '../support/cli.js';

export const eventually = (look) => expect.poll(look, { timeout: 60_000, interval: 20 });

export async function startServer(root, folders = [root]) {
  const child = spawn(process.execPath, [CLI, 'lsp', '--stdio'], { env: { ...CLEAN_ENV, ...OFFLINE } });
  const connection = createMessageConnection(
    new StreamMessageReader(child.stdout),
    new StreamMessageWriter(child.stdin),
  );
  onTestFinished(() => {
    connection.dispose();
    child.kill();
  });
  const uriOf = (file) => pathToFileURL(path.resolve(root, file)).href;
  const [published, messages, documents] = [[], [], new Map()];
  const latest = (file) => published.findLast(({ uri }) => uri === uriOf(file));
  const about = (file) => ({ textDocument: { uri: uriOf(file) } });
  const client = {
    connection,
    published,
    messages,
    uriOf,
    choose: (_question) => null,
    diagnostics: (file) => latest(file)?.diagnostics,
    serious: (file) => latest(file)?.diagnostics.flatMap(({ severity, code }) => (severity <= 2 ? code : [])),
    text: (file) => documents.get(file).text,

    /** Opens the file or replaces its text, and waits for nothing. */
    send(file, text) {
      const version = (documents.get(file)?.version ?? 0) + 1;
      documents.set(file, { version, text });
      const textDocument = { uri: uriOf(file), version };
      return version === 1
        ? connection.sendNotification('textDocument/didOpen', {
            textDocument: { ...textDocument, languageId: '', text },
          })
        : connection.sendNotification('textDocument/didChange', { textDocument, contentChanges: [{ text }] });
    },

    async type(file, text) {
      await client.send(file, text);
      await eventually(() => latest(file)?.version).toBe(documents.get(file).version);
      return client.serious(file);
    },

    close(file) {
      documents.delete(file);
      return connection.sendNotification('textDocument/didClose', about(file));
    },

    actions(file, code) {
      const { range } = client.diagnostics(file).find((one) => one.code === code);
      return connection.sendRequest('textDocument/codeAction', { ...about(file), range, context: { diagnostics: [] } });
    },

    apply(file, { edit }) {
      const document = TextDocument.create('', '', 0, client.text(file));
      return client.type(file, TextDocument.applyEdits(document, edit.changes[uriOf(file)]));
    },

    async hover(file, word) {
      const position = TextDocument.create('', '', 0, client.text(file)).positionAt(client.text(file).indexOf(word));
      return (await connection.sendRequest('textDocument/hover', { ...about(file), position }))?.contents.value;
    },

    async stop() {
      await connection.sendRequest('shutdown');
      await connection.sendNotification('exit');
      return (await once(child, 'exit'))[0];
    },
  };
  connection.onNotification('textDocument/publishDiagnostics', (one) => void published.push(one));
  connection.onNotification('window/showMessage', ({ message }) => void messages.push(message));
  connection.onRequest('window/showMessageRequest', (question) => client.choose(question));
  connection.onRequest('client/registerCapability', () => null);
  connection.listen();
  await connection.sendRequest('initialize', {
    processId: null,
    rootUri: null,
    capabilities: { workspace: { workspaceFolders: true } },
    workspaceFolders: folders.map((folder) => ({ uri: uriOf(folder), name: folder })),
  });
  await connection.sendNotification('initialized', {});
  return client;
}
