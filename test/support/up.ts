import { freshHome, start } from './cli.ts';

/** Starts `wardcast up` on free ports. It stops when the test file ends. */
export async function startUp(env = {}, home = freshHome()) {
  const command = start(home, ['up', '--port', '0', '--json'], env);
  const [line] = await command.line(/^\{"http".*\}$/m);
  return { ...JSON.parse(line), home, command };
}
