import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { measureWardcast, megabytes, ratio, seconds } from './measure.js';

const PATIENTS = 200_000;
const LIMITS = { bytes: 4e9, timeRatio: 12 };

async function trainOn(patients) {
  const folder = mkdtempSync(join(tmpdir(), 'wardcast-log-'));
  try {
    await measureWardcast(['synth', '--events', '--patients', String(patients), '--out', folder]);
    const spec = { name: 'events', data: 'events.csv', task: { kind: 'events', target: 'heartfailure' } };
    writeFileSync(join(folder, 'spec.json'), JSON.stringify(spec));
    const run = await measureWardcast(['train', join(folder, 'spec.json'), '--json']);
    return { ...run, ...JSON.parse(run.output) };
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/** The whole `train` command with the default grid, on 20 million events and on a tenth of them. */
export async function events() {
  const tenth = await trainOn(PATIENTS / 10);
  const full = await trainOn(PATIENTS);
  const row = (name, cell, ...rest) => [name, cell(tenth), cell(full), ...rest];
  const verdict = (met, limit) => `${limit}: ${met ? 'met' : 'MISSED'}`;
  return [
    ['', 'a tenth', 'full', 'full / tenth', 'limit'],
    ...['read', 'patients', 'features'].map((key) =>
      row(key === 'read' ? 'events' : key, (run) => run.cohort[key], ratio(full.cohort[key], tenth.cohort[key]), ''),
    ),
    row(
      'wall time',
      (run) => seconds(run.seconds),
      ratio(full.seconds, tenth.seconds),
      verdict(full.seconds <= LIMITS.timeRatio * tenth.seconds, `${LIMITS.timeRatio}×`),
    ),
    row(
      'peak memory of the process tree',
      (run) => megabytes(run.peakBytes),
      ratio(full.peakBytes, tenth.peakBytes),
      full.peakBytes === null ? '' : verdict(full.peakBytes < LIMITS.bytes, megabytes(LIMITS.bytes)),
    ),
    row('holdout AUROC', (run) => run.holdout.auroc.toFixed(3), '', ''),
  ];
}
