/** `task.values`: a site's own words, and what they stand for. */

import { nameKey } from '../columns.ts';
import type { ColumnTask } from '../spec/task.ts';
import { literal } from '../tables/database.ts';

export type Words = Record<string, string | null>;

export function valuesFor(task: ColumnTask, name: string): Words | undefined {
  return Object.entries(task.values ?? {}).find(([key]) => nameKey(key) === nameKey(name))?.[1];
}

/** An SQL expression for the text with those words replaced, whatever their case and padding. */
export function translated(sql: string, words: Words | undefined): string {
  const cases = Object.entries(words ?? {}).map(
    ([word, meaning]) =>
      `WHEN lower(${literal(word.trim())}) THEN ${meaning?.trim() ? literal(meaning.trim()) : 'NULL'}`,
  );
  return cases.length === 0 ? sql : `(CASE lower(trim(${sql})) ${cases.join(' ')} ELSE ${sql} END)`;
}
