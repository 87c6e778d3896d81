import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { createProgram } from '../../src/cli/program.ts';
import { parseSpec } from '../../src/lib/spec/parse.ts';
import { specSchema } from '../../src/lib/spec/spec.ts';
import { follow, fromCsv, succeed, toCsv } from '../support/cli.ts';
import { blocksOf, commandsOf, PAGES, ROOT, textOf } from '../support/docs.ts';
import { scratch } from '../support/scratch.ts';
import { startUp } from '../support/up.ts';

const leavesOf = (command) => (command.commands.length === 0 ? [command] : command.commands.flatMap(leavesOf));

test("the README's commands and the library's example work", async () => {
  const { home } = await startUp();
  const folder = scratch({
    'readmission.yaml': blocksOf('README.md', 'yaml')[0],
    'example.mjs': blocksOf('docs/library.md', 'js')[0],
  });
  const source = scratch();
  await succeed(home, ['synth', '--patients', '800', '--out', source]);
  const stays = fromCsv(readFileSync(join(source, 'ADMISSIONS.csv'), 'utf8').replace(/"[^"]*"/g, ''));
  const extract = stays.map((stay) => ({
    Case: stay.HADM_ID,
    MRN: stay.SUBJECT_ID,
    In: stay.ADMITTIME,
    Out: stay.DISCHTIME,
  }));
  writeFileSync(join(folder, 'stays.csv'), toCsv(extract));

  await follow(
    commandsOf('README.md').filter(({ args }) => args[0] !== 'up'),
    home,
    folder,
  );
  expect(readFileSync(join(folder, 'spec.yaml'), 'utf8')).toMatch(/admitted: "?In/);
  expect(fromCsv(readFileSync(join(folder, 'scores.csv'), 'utf8')).length).toBeGreaterThan(1000);

  mkdirSync(join(folder, 'node_modules'));
  symlinkSync(ROOT, join(folder, 'node_modules/wardcast'));
  const options = { cwd: folder, env: { ...process.env, WARDCAST_HOME: home }, encoding: 'utf8' };
  expect(execFileSync(process.execPath, ['example.mjs'], options)).toMatch(/^0\.\d+ (high|moderate|low) /);
}, 300_000);

test.each(PAGES)('%s has only real commands, specs and links', (page) => {
  for (const { args } of commandsOf(page)) {
    const program = createProgram();
    for (const command of leavesOf(program)) command.action(() => undefined);
    expect(() => program.parse(args, { from: 'user' })).not.toThrow();
  }
  for (const block of blocksOf(page, 'yaml')) {
    expect(() =>
      parseSpec(JSON.stringify({ name: 'a', data: 'b', task: { kind: 'readmission' }, ...parse(block) })),
    ).not.toThrow();
  }
  for (const [link, path, anchor] of textOf(page).matchAll(/\]\((?!http)([^)#]*)(?:#([^)]+))?\)/g)) {
    const target = path ? join(dirname(page), path) : page;
    expect(existsSync(join(ROOT, target)), link).toBe(true);
    if (!anchor) continue;
    const headings = [...textOf(target).matchAll(/^#+ (.+)/gm)];
    expect(
      headings.map(([, title]) =>
        title
          .toLowerCase()
          .replace(/[^\w -]/g, '')
          .replaceAll(' ', '-'),
      ),
      link,
    ).toContain(anchor);
  }
});

test('every command, flag and spec key is documented', () => {
  const commands = textOf('docs/commands.md') + textOf('docs/operations.md');
  for (const command of leavesOf(createProgram())) {
    for (const word of [command.name(), ...command.options.map(({ long }) => long)]) expect(commands).toContain(word);
  }
  const { task, learners, ...rest } = specSchema.shape;
  const parameters = Object.values(learners.unwrap().shape).map((learner) => learner.unwrap().shape);
  for (const key of [rest, ...task.options.map(({ shape }) => shape), ...parameters].flatMap(Object.keys)) {
    expect(textOf('docs/spec.md')).toMatch(new RegExp(`\`${key}[\`.]`));
  }
});
