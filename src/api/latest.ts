/** Each model's latest scores, in memory. */
import { setImmediate } from 'node:timers/promises';
import type { Cohort } from '../lib/cohorts/cohort.ts';
import { getDocument } from '../lib/registry/documents.ts';
import { readLatestScores } from '../lib/registry/latest.ts';
import { MODEL, type Model } from '../lib/registry/model.ts';
import { getObject } from '../lib/registry/objects.ts';
import { decodeCohortInTurns, decodeRisks } from '../lib/registry/tables.ts';
import type { Services } from './app.ts';
import { promptly } from './patience.ts';

export interface ScoredData {
  version: number;
  scoredAt: string;
  /** The names of the files that were scored. */
  data: string[];
  model: Model;
  cohort: Cohort;
  risks: Float64Array;
  rowOf(id: string): number | undefined;
}

export interface LatestCache {
  get(name: string): Promise<ScoredData | undefined>;
}

const FRESH_MS = 1000;

/** How long a request waits for newer scores before it takes those in hand. */
const WAIT_MS = 250;

const ROWS_A_TURN = 20_000;

const caches = new WeakMap<Services, LatestCache>();

async function load({ store }: Services, name: string, held?: ScoredData): Promise<ScoredData | undefined> {
  const latest = await promptly('The store', readLatestScores(store, name));
  if (!latest) return undefined;
  const { version, scoredAt, data } = latest;
  if (held?.scoredAt === scoredAt && held.version === version) return held;
  const model = await getDocument(store, MODEL, latest.model);
  const { risks } = decodeRisks(await getObject(store, latest.risks));
  const cohort = await decodeCohortInTurns(await getObject(store, latest.cohort), setImmediate);
  const rows = new Map<string, number>();
  for (let row = 0; row < risks.length; row++) {
    if (row % ROWS_A_TURN === 0) await setImmediate();
    rows.set(cohort.ids[row], row);
  }
  return { version, scoredAt, data, model, cohort, risks, rowOf: (id) => rows.get(id) };
}

function createCache(services: Services): LatestCache {
  const held = new Map<string, { scored: ScoredData; checkedAt: number }>();
  const loading = new Map<string, { done: Promise<ScoredData | undefined>; soon: Promise<unknown> }>();

  async function renew(name: string): Promise<ScoredData | undefined> {
    const before = held.get(name)?.scored;
    try {
      // A store whose volume or bucket is gone answers "no such key", and nothing of ours removes scores.
      const scored = (await load(services, name, before)) ?? before;
      if (scored) held.set(name, { scored, checkedAt: performance.now() });
      return scored;
    } catch (error) {
      if (!before) throw error;
      services.log.warn({ model: name }, 'the latest scores cannot be read; serving those in memory');
      held.set(name, { scored: before, checkedAt: performance.now() });
      return before;
    } finally {
      loading.delete(name);
    }
  }

  return {
    async get(name) {
      const entry = held.get(name);
      if (entry && performance.now() - entry.checkedAt < FRESH_MS) return entry.scored;
      const renewal = loading.get(name) ?? {
        done: renew(name),
        soon: new Promise((resolve) => setTimeout(resolve, WAIT_MS).unref()),
      };
      loading.set(name, renewal);
      return entry ? Promise.race([renewal.done, renewal.soon.then(() => entry.scored)]) : renewal.done;
    },
  };
}

/** One cache for a server. */
export function latestScores(services: Services): LatestCache {
  const cache = caches.get(services) ?? createCache(services);
  caches.set(services, cache);
  return cache;
}
