/** Finds the files that a spec's `data` names. */
import { access, constants, stat } from 'node:fs/promises';
import { basename, dirname, join, relative, sep } from 'node:path';
import { glob, isDynamicPattern } from 'tinyglobby';
import { filesToRead } from '../lib/cohorts/files.ts';
import { InputError } from '../lib/errors.ts';
import { compareText } from '../lib/hash.ts';
import { isLocal } from '../lib/spec/parse.ts';
import type { Spec } from '../lib/spec/spec.ts';
import type { SourceFile } from '../lib/tables/source.ts';

export interface LocalFile extends SourceFile {
  size: number;
  modified: number;
}

/** The files that the task reads, named from the deepest folder that holds them all. */
export async function findFiles({ data, task }: Pick<Spec, 'data' | 'task'>): Promise<LocalFile[]> {
  const paths = [...new Set((await Promise.all(data.map(pathsOf))).flat())].sort(compareText);
  let root = dirname(paths[0]);
  while (paths.some((path) => relative(root, path).startsWith(`..${sep}`))) root = dirname(root);
  const names = paths.map((path) => relative(root, path).replaceAll(sep, '/'));
  return Promise.all(filesToRead(task, names).map((name) => describe(name, join(root, name))));
}

async function pathsOf(source: string): Promise<string[]> {
  if (!isLocal(source)) throw new InputError(`data: ${source} is not a folder, file or glob on this machine.`);
  const found = await stat(source).catch(() => undefined);
  if (found?.isFile()) return [source];
  if (!found && !isDynamicPattern(source)) {
    throw new InputError(
      `data: there is no file or folder ${source}. In a spec, a relative path starts at its folder.`,
    );
  }
  const paths = await (found ? glob('**', { cwd: source, absolute: true }) : globFrom(source));
  if (paths.length === 0) throw new InputError(`data: ${source} holds no files.`);
  return paths;
}

/** Globs from the pattern's fixed start, which may lie in a hidden folder. */
function globFrom(pattern: string): Promise<string[]> {
  let cwd = dirname(pattern);
  while (isDynamicPattern(cwd)) cwd = dirname(cwd);
  return glob(relative(cwd, pattern).replaceAll(sep, '/'), { cwd, absolute: true });
}

async function describe(name: string, path: string): Promise<LocalFile> {
  await access(path, constants.R_OK).catch(() => {
    throw new InputError(`data: ${basename(path)} may not be read by this user. Check the permissions of ${path}.`);
  });
  const { size, mtimeMs } = await stat(path);
  return { name, path, size, modified: mtimeMs };
}
