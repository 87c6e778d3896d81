import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

export const PAGES = [
  'README.md',
  ...readdirSync(join(ROOT, 'docs')).flatMap((name) => (name.endsWith('.md') ? `docs/${name}` : [])),
];

export const textOf = (page) => readFileSync(join(ROOT, page), 'utf8');

export const blocksOf = (page, language) =>
  [...textOf(page).matchAll(new RegExp(`^\`\`\`${language}\n([^\`]*(?:\`[^\`]+)*)^\`\`\`$`, 'gm'))].map(
    ([, code]) => code,
  );

/** A page's `wardcast` commands, each as its arguments and the file that its output goes to, if any. */
export function commandsOf(page) {
  const lines = blocksOf(page, 'sh').flatMap((block) => [
    ...block.matchAll(/^(?:npx )?wardcast ([^#>\n]+)(?:> (\S+))?/gm),
  ]);
  return lines.map(([, args, out]) => ({ args: args.trim().split(/ +/), out }));
}
