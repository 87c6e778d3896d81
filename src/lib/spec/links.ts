import { mapSources } from './joins.ts';
import type { Spec } from './spec.ts';

/** A link without its login, query and fragment. Any other source stays as it is. */
export function withoutSecrets(source: string): string {
  if (!/^https?:\/\//i.test(source)) return source;
  if (!URL.canParse(source)) return 'an invalid link';
  const { origin, pathname } = new URL(source);
  return origin + pathname;
}

/** The spec as provenance shows it. Chat services keep a webhook's secret in its path, so only its origin stays. */
export function publicSpec(spec: Spec): Spec {
  const { refresh } = spec;
  const notify = refresh?.notify ? { refresh: { ...refresh, notify: new URL(refresh.notify).origin } } : {};
  return { ...mapSources(spec, withoutSecrets), ...notify };
}
