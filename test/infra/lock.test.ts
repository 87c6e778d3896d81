import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { expect, onTestFinished, test } from 'vitest';
import { markOf } from '../../src/infra/processes.ts';
import { currentHolder, tryLock } from '../../src/infra/temporal/lock.ts';
import { scratch } from '../support/scratch.ts';

const BUILT = new URL('../../dist/infra/temporal/lock.js', import.meta.url);

/** Tries for the lock of each home that it is sent, and keeps what it gets. */
const RACER = `
  import { tryLock } from ${JSON.stringify(BUILT)};
  process.on('message', (settings) => process.send(tryLock(settings) !== undefined));
  process.send('ready');`;

async function startRacer() {
  const child = spawn(process.execPath, ['--input-type=module', '-e', RACER], { stdio: ['ignore', 1, 2, 'ipc'] });
  onTestFinished(() => void child.kill('SIGKILL'));
  await once(child, 'message');
  return child;
}

async function race(racers, settings) {
  for (const racer of racers) racer.send(settings);
  const answers = await Promise.all(racers.map((racer) => once(racer, 'message')));
  return racers.filter((_, place) => answers[place][0]);
}

test('of racing processes one holds the home, and one takes over when it is killed', async () => {
  let racers = await Promise.all(Array.from({ length: 4 }, startRacer));
  for (let round = 0; round < 20; round++) expect(await race(racers, { home: scratch() })).toHaveLength(1);

  const settings = { home: scratch() };
  while (racers.length > 0) {
    const [winner, ...others] = await race(racers, settings);
    expect(others).toHaveLength(0);
    expect(currentHolder(settings).owner.pid).toBe(winner.pid);
    expect(tryLock(settings)).toBeUndefined();
    winner.kill('SIGKILL');
    await once(winner, 'exit');
    racers = racers.filter((racer) => racer !== winner);
  }
  expect(currentHolder(settings)).toBeUndefined();
});

test('a released lock is free, and passes its server on until someone replaces it', () => {
  const settings = { home: scratch() };
  const server = markOf(process.pid);
  const first = tryLock(settings);
  first.update({ server });
  expect(tryLock(settings)).toBeUndefined();
  first.release();
  tryLock(settings).release();
  expect(tryLock(settings).inherited).toEqual(server);
});

test.each([
  ['a reused process id', JSON.stringify({ owner: { pid: process.pid, start: 'earlier' } })],
  ['a damaged claim', '{"own'],
])('%s holds nothing', (_, claim) => {
  expect(tryLock({ home: scratch({ 'lock/3': claim }) })).toBeDefined();
});
