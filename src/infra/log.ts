import { destination, type Logger, pino, stdTimeFunctions } from 'pino';

export type Log = Logger;

/** JSON lines on standard error. Never give it a cell, an id, a cohort's warning or another library's error message. */
export function createLog(level: 'info' | 'silent' = 'info'): Log {
  const formatters = { level: (label: string): object => ({ level: label }) };
  return pino({ level, formatters, timestamp: stdTimeFunctions.isoTime }, destination({ dest: 2, sync: true }));
}
