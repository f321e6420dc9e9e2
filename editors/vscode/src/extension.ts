import { commands, type ExtensionContext, window, workspace } from "vscode";
import { LanguageClient } from "vscode-languageclient/node";

const LANGUAGES = ["maty", "scribble"];
const SCHEMES = ["file", "untitled"];

let client: LanguageClient | undefined;
/** Starts and stops wait for each other, so that there is never a second server. */
let lastChange = Promise.resolve();

async function start(): Promise<void> {
  const command = workspace.getConfiguration("maty").get<string>("path") || "maty";
  const documentSelector = LANGUAGES.flatMap((language) =>
    SCHEMES.map((scheme) => ({ language, scheme })),
  );
  client = new LanguageClient("maty", "Maty", { command, args: ["lsp"] }, { documentSelector });
  try {
    await client.start();
  } catch {
    void window.showErrorMessage(`Cannot run "${command}". Install maty, or set maty.path.`);
  }
}

async function stop(): Promise<void> {
  // Disposing fails for a server that never started or has died, which needs no stopping.
  await client?.dispose().catch(() => undefined);
  client = undefined;
}

function restart(): Promise<void> {
  return (lastChange = lastChange.then(stop).then(start));
}

export function activate(context: ExtensionContext): Promise<void> {
  context.subscriptions.push(
    commands.registerCommand("maty.restart", restart),
    workspace.onDidChangeConfiguration((change) => {
      if (change.affectsConfiguration("maty.path")) void restart();
    }),
  );
  return restart();
}

export function deactivate(): Promise<void> {
  return lastChange.then(stop);
}
