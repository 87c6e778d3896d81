/** Gives a command a Temporal server and workers for as long as it needs them. */
import { setTimeout as sleep } from 'node:timers/promises';
import type { Client } from '@temporalio/client';
import type { Settings } from '../infra/settings.ts';
import { startServer } from '../infra/temporal/embedded.ts';
import { currentHolder, type Lock, tryLock } from '../infra/temporal/lock.ts';
import { MAIN_QUEUE } from '../lib/queues.ts';
import type { Store } from '../lib/registry/store.ts';
import { Interrupted } from './exit.ts';
import { say, sayForNow } from './output.ts';

export interface Session {
  settings: Settings;
  store: Store;
  client: Client;
  queue: string;
  /** Set when this process runs the only workers of the queue: when it began to, in milliseconds since 1970. */
  aloneSince?: number;
}

const STOP_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
const STOP_PATIENCE_MS = 3000;

/**
 * `purpose` names the command's own task queue. An interrupted run then waits for the command that began it, and is not
 * finished, unasked, by the next command to start workers in this home.
 */
export async function withSession<T>(
  settings: Settings,
  store: Store,
  purpose: string,
  use: (session: Session) => Promise<T>,
): Promise<T> {
  const lock = await waitForHome(settings);
  const aloneSince = Date.now();
  const cleanups: (() => unknown)[] = [lock.release];
  const interrupted = new Promise<never>((_, reject) => {
    for (const signal of STOP_SIGNALS)
      process.on(signal, () => reject(new Interrupted('Stopped. The same command resumes the run.')));
  });

  const work = async (): Promise<T> => {
    const server = await startServer(settings, lock, say);
    const erase = sayForNow('Starting Temporal…');
    cleanups.push(server.stop, erase);
    // These load while the server starts.
    const pool = (await import('../workers/pool.ts')).startPool(settings.threads);
    const [{ startWorkers }, { createActivities }, { connectClient }] = await Promise.all([
      import('../workers/temporal.ts'),
      import('../activities/index.ts'),
      import('../infra/temporal/client.ts'),
    ]);
    await server.ready();
    const queue = `${MAIN_QUEUE}-${purpose}`;
    const activities = createActivities({ settings, store, pool });
    const client = await connectClient(server.address);
    const workers = await startWorkers({ address: server.address, queue, threads: settings.threads, activities });
    cleanups.push(() => Promise.race([workers.stop().catch(() => undefined), sleep(STOP_PATIENCE_MS)]));
    erase();
    const workersFailed = workers.finished.then(() => server.crashed);
    return Promise.race([use({ settings, store, client, queue, aloneSince }), workersFailed, server.crashed]);
  };

  try {
    return await Promise.race([work(), interrupted]);
  } finally {
    for (const cleanup of cleanups.reverse()) await cleanup();
  }
}

async function waitForHome(settings: Settings): Promise<Lock> {
  for (let told = false; ; await sleep(200)) {
    const lock = tryLock(settings);
    if (lock) return lock;
    const owner = currentHolder(settings)?.owner;
    if (owner && !told)
      say(`Waiting for another wardcast command (process ${owner.pid}) that is using ${settings.home}.`);
    told ||= owner !== undefined;
  }
}
