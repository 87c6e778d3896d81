/** The rows on which the gate may compare two versions. */
import type { Cohort } from '../cohorts/cohort.ts';
import { nameKey, rowsWhere } from '../columns.ts';
import { HOLDOUT } from '../learn/splits.ts';
import { labelDelay, timesOf } from '../learn/times.ts';
import type { Spec } from '../spec/spec.ts';
import type { Task } from '../spec/task.ts';

export interface Contender {
  spec: Pick<Spec, 'task' | 'split'>;
  cohort: Pick<Cohort, 'ids' | 'groups' | 'facts'>;
  splits: Int8Array;
}

/**
 * The challenger's holdout rows of patients that neither version trained on. A holdout by time is meant to hold known
 * patients too, so their rows count where they are later than all that the champion learned.
 */
export function comparableRows(challenger: Contender, champion: Contender): Uint32Array {
  const { cohort, splits } = challenger;
  const seen = new Set([...trainedOn(challenger, 'groups'), ...trainedOn(champion, 'groups')]);
  const isLater = laterTest(challenger, champion);
  return rowsWhere(splits.length, (row) => splits[row] === HOLDOUT && (!seen.has(cohort.groups[row]) || isLater(row)));
}

function trainedOn({ cohort, splits }: Contender, names: 'ids' | 'groups'): string[] {
  return cohort[names].filter((_, row) => splits[row] > HOLDOUT);
}

/** False for every row unless the cohorts can be laid side by side. */
function laterTest(challenger: Contender, champion: Contender): (row: number) => boolean {
  const [ours, theirs] = [challenger, champion].map(({ cohort, spec }) => timesOf(cohort, spec.task));
  if (challenger.spec.split !== 'time' || !ours || !theirs || !sameRows(challenger.spec.task, champion.spec.task)) {
    return () => false;
  }
  // One training row without a time makes this NaN, and then no row is later.
  const last = theirs.reduce(
    (latest, time, row) => (champion.splits[row] > HOLDOUT ? Math.max(latest, time) : latest),
    Number.NEGATIVE_INFINITY,
  );
  const learnedUntil = last + Math.max(labelDelay(champion.spec.task), labelDelay(challenger.spec.task));
  // A row's time can move between exports, as a control's index day does.
  const learned = new Set(trainedOn(champion, 'ids'));
  return (row) => ours[row] > learnedUntil && !learned.has(challenger.cohort.ids[row]);
}

/** Whether both tasks name and date their rows alike. Row numbers name nothing. */
function sameRows(a: Task, b: Task): boolean {
  if (a.kind !== 'table' || b.kind !== 'table') return a.kind === b.kind;
  return (['id', 'time'] as const).every((key) => a[key] !== undefined && nameKey(a[key]) === nameKey(b[key] ?? ''));
}
