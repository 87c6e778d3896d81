/** The commands and their flags. Each loads its module only when it runs, so that `--help` stays quick. */
import { Command, InvalidArgumentError, Option } from 'commander';
import { productVersion } from '../infra/version.ts';

const SPEC = 'a YAML or JSON spec';
const MODEL = 'NAME (its champion), NAME@3 or NAME@challenger';
const DATA = "read this instead of the spec's data";

function wholeNumber(least: number, most: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
    throw new InvalidArgumentError(`Give a whole number from ${least} to ${most}.`);
  };
}

function date(text: string): string {
  if (/^\d{4}-\d\d-\d\d$/.test(text) && new Date(text).toJSON()?.startsWith(text)) return text;
  throw new InvalidArgumentError('Give a date as YYYY-MM-DD.');
}

function command(parent: Command, name: string, description: string): Command {
  return parent.command(name).description(description).option('--json', 'print the result as one JSON document');
}

export function createProgram(): Command {
  const program = new Command('wardcast')
    .description('Turns hospital data into checked risk models and keeps them fresh.')
    .version(productVersion())
    .exitOverride()
    .showHelpAfterError('(add --help for usage)')
    .addHelpText(
      'after',
      "\nExit status: 0 done, 1 our fault or a service's, 2 wrong spec, data or arguments, 3 rejected by the gate.",
    );

  command(program, 'demo', 'make a synthetic hospital, train a model on it and score its patients').action(
    async (options) => (await import('./commands/demo.ts')).demo(options),
  );

  command(program, 'synth', 'write the tables of a synthetic hospital, in the MIMIC-III layout')
    .option('--patients <n>', 'how many patients', wholeNumber(1, 100_000_000), 5000)
    .option('--seed <s>', 'the same seed and end give the same tables', wholeNumber(0, 0xffffffff), 42)
    .requiredOption('--out <dir>', 'the folder to write')
    .option('--end <date>', 'the last day of the data (default: today)', date)
    .action(async (options) => (await import('./commands/synth.ts')).synth(options));

  command(program, 'cohort', "build a spec's cohort here, with no server, and write it out")
    .argument('<spec>', SPEC)
    .option('--data <data>', DATA)
    .option('--splits', "add each row's side: holdout or a fold's number")
    .addOption(new Option('--format <format>', 'the file format').choices(['csv', 'parquet']).default('csv'))
    .option('--out <path>', 'write here instead of to standard output')
    .action(async (spec, options) => (await import('./commands/cohort.ts')).cohort(spec, options));

  command(program, 'train', 'train, validate and publish a model; after an interruption, the same command resumes')
    .argument('<spec>', SPEC)
    .option('--data <data>', DATA)
    .action(async (spec, options) => (await import('./commands/train.ts')).train(spec, options));

  command(program, 'score', 'score a data set, and write id, patient, risk, band and provisional as CSV')
    .argument('<model>', MODEL)
    .argument('<data>', 'a folder, file or glob; it needs no label')
    .option('--out <file>', 'write here instead of to standard output')
    .action(async (model, data, options) => (await import('./commands/score.ts')).score(model, data, options));

  const models = program.command('models').description('look at the registry');
  command(models, 'list', 'list the models and their champions').action(async (options) =>
    (await import('./commands/models.ts')).list(options),
  );
  command(models, 'show', "show a version's result")
    .argument('<model>', MODEL)
    .action(async (model, options) => (await import('./commands/models.ts')).show(model, options));

  return program;
}
