import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { z } from 'zod';

/** Process ids are used again, so a process is known by its id and its start together. */
export const processSchema = z.object({ pid: z.int().min(1), start: z.string() });

export type ProcessMark = z.infer<typeof processSchema>;

/** When the process started, in the system's own terms; undefined when it has ended. */
export function processStart(pid: number): string | undefined {
  try {
    if (process.platform === 'win32') return process.kill(pid, 0) ? 'running' : undefined;
    if (process.platform === 'linux') {
      // proc(5): the fields after the name in brackets begin with the state; the 20th of them is the start time.
      const status = readFileSync(`/proc/${pid}/stat`, 'utf8');
      const fields = status.slice(status.lastIndexOf(')') + 2).split(' ');
      const boot = readFileSync('/proc/sys/kernel/random/boot_id', 'utf8').trim();
      return fields[0] === 'Z' ? undefined : `${boot}/${fields[19]}`;
    }
    const env = { ...process.env, TZ: 'UTC', LC_ALL: 'C' };
    const status = execFileSync('ps', ['-o', 'state=,lstart=', '-p', String(pid)], { encoding: 'utf8', env }).trim();
    return status.startsWith('Z') ? undefined : status.replace(/^\S+\s+/, '');
  } catch {
    return undefined;
  }
}

export function markOf(pid: number): ProcessMark {
  return { pid, start: processStart(pid) ?? 'ended' };
}

export function isRunning({ pid, start }: ProcessMark): boolean {
  return processStart(pid) === start;
}
