// Starts `apz lsp` when a PLEX-C file is opened. All that the editor knows of the language comes from there.
const vscode = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

let client;

exports.activate = async (context) => {
  const [command, ...args] = vscode.workspace.getConfiguration("plex").get("server");
  if (!command) return;
  const watcher = vscode.workspace.createFileSystemWatcher("**/*.plex");
  context.subscriptions.push(watcher);
  client = new LanguageClient(
    "plex",
    "PLEX-C",
    { command, args },
    {
      documentSelector: ["file", "untitled"].map((scheme) => ({ scheme, language: "plex" })),
      synchronize: { fileEvents: watcher },
    },
  );
  try {
    await client.start();
  } catch {
    client = undefined;
    vscode.window.showErrorMessage(`Cannot run ${command}. Put apz on the PATH, or set plex.server.`);
  }
};

exports.deactivate = () => client?.stop();
