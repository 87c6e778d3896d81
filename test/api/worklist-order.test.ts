import fc from 'fast-check';
import { expect, test } from 'vitest';
import { sortRows } from '../../src/api/worklist/order.ts';

test('the radix sort agrees with a stable comparison sort that puts NaN last', async () => {
  const value = fc.oneof(fc.double(), fc.constantFrom(0, -0, 1, -1, Number.NaN, Number.POSITIVE_INFINITY));
  const property = fc.asyncProperty(
    fc.array(value, { size: 'medium' }),
    fc.constantFrom(1, -1),
    async (values, sign) => {
      const rows = [...values.keys()].reverse();
      const compare = (a, b) => Number.isNaN(a) - Number.isNaN(b) || sign * ((a > b) - (a < b));
      const sorted = await sortRows(Uint32Array.from(rows), Float64Array.from(values), sign);
      expect([...sorted]).toEqual(rows.toSorted((a, b) => compare(values[a], values[b])));
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 100 });
});
