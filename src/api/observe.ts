/** A log line and metrics for each request. They hold the route's pattern: a path or query may hold a patient's id. */
import { Counter, Histogram } from 'prom-client';
import type { Log } from '../infra/log.ts';
import type { App } from './app.ts';

const answered = new Counter({
  name: 'wardcast_http_requests_total',
  help: 'HTTP requests that were answered.',
  labelNames: ['method', 'route', 'status'],
});

const took = new Histogram({
  name: 'wardcast_http_request_seconds',
  help: 'The time to answer an HTTP request.',
  labelNames: ['method', 'route'],
  buckets: [0.001, 0.005, 0.025, 0.1, 0.25, 1, 5],
});

export function observeRequests(app: App, log: Log): void {
  app.addHook('onResponse', async ({ id, method, routeOptions }, { statusCode: status, elapsedTime }) => {
    const route = routeOptions.url ?? 'unknown';
    answered.inc({ method, route, status });
    took.observe({ method, route }, elapsedTime / 1000);
    if (routeOptions.config.access === 'probe' && status === 200) return;
    log.info({ request: id, method, route, status, seconds: Math.round(elapsedTime * 10) / 10_000 }, 'request');
  });
}
