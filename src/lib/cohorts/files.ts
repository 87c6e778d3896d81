import { InputError } from '../errors.ts';
import type { Task } from '../spec/task.ts';
import { dataFiles } from '../tables/source.ts';
import { readmissionFiles } from './layouts/files.ts';

/** Which of a source's files the task reads. */
export function filesToRead(task: Task, names: string[]): string[] {
  if (task.kind === 'readmission') return readmissionFiles(task, names);
  const found = names.length === 1 ? names : dataFiles(names);
  if (found.length === 0) throw new InputError('data: none of its files is a table. Point data at a CSV file.');
  return found;
}
