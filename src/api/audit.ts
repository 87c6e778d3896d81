/** A record of every read of patient data, as JSON lines in the home's `audit` folder, one file a day (UTC). */
import { appendFile } from 'node:fs/promises';
import { join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import type { FastifyRequest } from 'fastify';
import { folderInHome } from '../infra/settings.ts';
import { codeOf } from '../lib/errors.ts';
import type { Services } from './app.ts';
import { Problem } from './problems.ts';

export interface Read {
  action: string;
  model: string;
  rows: number;
  /** When particular patients were read. */
  ids?: readonly string[];
}

interface Batch {
  day: string;
  lines: string[];
  written: Promise<void>;
}

/** The batch that still takes lines, and the end of the queue of writes. */
const trails = new WeakMap<Services, { open?: Batch; last: Promise<unknown> }>();

async function append({ settings, log }: Services, { day, lines }: Omit<Batch, 'written'>): Promise<void> {
  const folder = join(settings.home, 'audit');
  const write = (): Promise<void> => appendFile(join(folder, `${day}.jsonl`), lines.join(''), { mode: 0o600 });
  try {
    await write().catch(async (error: unknown) => {
      if (codeOf(error) !== 'ENOENT') throw error;
      folderInHome(settings, 'audit');
      await write();
    });
  } catch (error) {
    log.error({ folder, code: codeOf(error) }, 'the audit record cannot be written; refusing reads of patient data');
    throw new Problem(503, "The audit record cannot be written, so the read is refused. See the server's log.");
  }
}

/** Await it before answering. Reads that arrive during one write share the next. */
export function audit(services: Services, request: FastifyRequest, { action, model, rows, ids }: Read): Promise<void> {
  const time = new Date().toISOString();
  const day = time.slice(0, 10);
  const trail = trails.get(services) ?? { last: Promise.resolve() };
  if (trail.open?.day !== day) {
    const lines: string[] = [];
    const written = trail.last.then(async () => {
      await setImmediate();
      if (trail.open?.lines === lines) trail.open = undefined;
      await append(services, { day, lines });
    });
    trail.open = { day, lines, written };
    trail.last = written.catch(() => undefined);
    trails.set(services, trail);
  }
  const scheme = /^basic/i.test(request.headers.authorization ?? '') ? 'basic' : 'bearer';
  const auth = services.settings.apiToken === undefined ? 'none' : scheme;
  const record = { time, request: request.id, action, model, client: request.ip, auth, rows, ids };
  trail.open.lines.push(`${JSON.stringify(record)}\n`);
  return trail.open.written;
}
