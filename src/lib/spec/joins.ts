/** `task.join` in a spec, whatever its task. */
import type { Spec } from './spec.ts';
import type { Join, Task } from './task.ts';

export function joinsOf(task: Task): Join[] {
  return (task.kind !== 'events' && task.join) || [];
}

/** With none, the task has no `join` key at all. */
export function withJoins(task: Task, joins: Join[]): Task {
  if (task.kind === 'events') return task;
  const { join: _replaced, ...rest } = task;
  return joins.length > 0 ? { ...rest, join: joins } : rest;
}

/** The main data's sources, then those of the joined tables. */
export function sourcesOf({ data, task }: Pick<Spec, 'data' | 'task'>): string[] {
  return [...data, ...joinsOf(task).flatMap((join) => join.data)];
}

export function mapSources(spec: Spec, change: (source: string) => string): Spec {
  const joins = joinsOf(spec.task).map((join) => ({ ...join, data: join.data.map(change) }));
  return { ...spec, data: spec.data.map(change), task: withJoins(spec.task, joins) };
}

/** Names a join in messages, as the spec's own errors do. */
export function joinKey(position: number): string {
  return `task.join.${position}`;
}
