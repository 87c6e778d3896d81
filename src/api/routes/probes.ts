import { z } from 'zod';
import type { App, Services } from '../app.ts';
import { watchHealth } from '../health.ts';
import { Problem } from '../problems.ts';

const config = { access: 'probe' } as const;

const alive = { summary: 'Whether the process answers', response: { 200: z.object({ status: z.literal('ok') }) } };

const ready = {
  summary: 'Whether the store answers. Without Temporal the server is degraded, and still ready',
  response: { 200: z.object({ status: z.enum(['ok', 'degraded']), store: z.boolean(), temporal: z.boolean() }) },
};

export function probeRoutes(app: App, services: Services): void {
  const health = watchHealth(services);

  app.get('/healthz', { schema: alive, config }, async () => ({ status: 'ok' as const }));

  app.get('/readyz', { schema: ready, config }, async () => {
    const { store, temporal } = await health();
    // Anyone may ask, so the answer names no address or bucket.
    if (!store) throw new Problem(503, 'The store does not answer.');
    return { status: temporal ? ('ok' as const) : ('degraded' as const), store, temporal };
  });
}
