import { h } from 'preact';
import { renderToString } from 'preact-render-to-string';
import { expect, test } from 'vitest';
import { Source } from '../../src/api/pages/source.tsx';

const list = { name: 'small', version: 2, scoredAt: '2024-06-30T12:00:00.000Z', data: ['rows.csv'] };

test.each([
  [0.549, true],
  [null, true],
  [0.55, false],
])('with a holdout AUROC of %s, that the worklist warns of chance is %s', (auroc, warns) => {
  const ledger = { champion: 2, versions: [{ auroc: 0.8 }, { auroc }] };
  expect(renderToString(h(Source, { list, ledger })).includes('better than chance')).toBe(warns);
});
