/** What every file of routes is given. */
import type { Client } from '@temporalio/client';
import type {
  FastifyBaseLogger,
  FastifyInstance,
  FastifyTypeProvider,
  RawReplyDefaultExpression,
  RawRequestDefaultExpression,
  RawServerDefault,
} from 'fastify';
import type { z } from 'zod';
import type { Log } from '../infra/log.ts';
import type { Settings } from '../infra/settings.ts';
import type { Store } from '../lib/registry/store.ts';

export interface Services {
  settings: Settings;
  store: Store;
  /** Rejects with a ServiceError while Temporal is down. */
  temporal: () => Promise<Client>;
  temporalUi?: string;
  log: Log;
}

interface ZodTypes extends FastifyTypeProvider {
  validator: this['schema'] extends z.ZodType ? z.output<this['schema']> : unknown;
  serializer: this['schema'] extends z.ZodType ? z.output<this['schema']> : unknown;
}

/** Its routes take zod schemas, which check requests, type handlers and make /openapi.json. */
export type App = FastifyInstance<
  RawServerDefault,
  RawRequestDefaultExpression,
  RawReplyDefaultExpression,
  FastifyBaseLogger,
  ZodTypes
>;

declare module 'fastify' {
  interface FastifySchema {
    /** A route without one is left out of /openapi.json. */
    summary?: string;
  }

  interface FastifyContextConfig {
    /** Unset, the route needs the API token. */
    access?: 'probe' | 'webhook';
  }
}
