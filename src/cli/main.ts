#!/usr/bin/env node
import { CommanderError } from 'commander';
import { EXIT, reportFailure } from './exit.ts';
import { flushOutput } from './output.ts';
import { createProgram } from './program.ts';

// A reader such as `head` may leave early.
process.stdout.on('error', (error: NodeJS.ErrnoException) =>
  process.exit(error.code === 'EPIPE' ? EXIT.done : reportFailure(error)),
);

try {
  await createProgram().parseAsync();
} catch (error) {
  if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? EXIT.done : EXIT.badInput;
  else process.exitCode = reportFailure(error);
}
await flushOutput();
process.exit();
