import { fingerprint } from '../hash.ts';
import type { Task } from './task.ts';

/** The keys of a task that decide what its label means. */
function outcomeOf(task: Task): unknown[] {
  if (task.kind === 'readmission') return [task.kind, task.horizonDays, task.unplannedOnly, task.transferHours];
  if (task.kind === 'events') return [task.kind, task.target, task.predictionWindowDays, task.controls];
  const label = task.label.toLowerCase();
  const translations = Object.entries(task.values ?? {}).find(([column]) => column.toLowerCase() === label)?.[1];
  return [task.kind, label, [task.positive ?? []].flat().sort(), translations];
}

export function sameOutcome(a: Task, b: Task): boolean {
  return fingerprint(outcomeOf(a)) === fingerprint(outcomeOf(b));
}

/** Whether a feature covers the same time in both tasks: the same stay's codes, or the same window of events. */
export function sameTiming(a: Task, b: Task): boolean {
  if (a.kind === 'readmission' && b.kind === 'readmission') return a.predictAt === b.predictAt;
  return a.kind !== 'events' || b.kind !== 'events' || a.observationWindowDays === b.observationWindowDays;
}

/** Whether a patient of one task's cohort can be found again in the other's. */
export function samePatients(a: Task, b: Task): boolean {
  const column = (task: Task): string | undefined =>
    task.kind === 'table' ? (task.patient ?? task.id)?.toLowerCase() : undefined;
  return column(a) === column(b);
}
