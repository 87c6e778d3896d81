/** A cohort of the given rows, with one number and one category. */
export function cohortOf(rows) {
  const levels = [...new Set(rows.flatMap(({ word }) => word ?? []))].sort();
  const values = Float64Array.from(rows, ({ number }) => number);
  const codes = Int32Array.from(rows, ({ word }) => levels.indexOf(word));
  const columns = [
    { kind: 'number', name: 'label', values },
    { kind: 'category', name: 'Größe "x"', levels, codes },
  ];
  return {
    ids: rows.map(({ id }) => id),
    patients: rows.map(({ id }) => `p${id}`),
    groups: rows.map(({ id }) => `g${id}`),
    labels: Int8Array.from(rows, ({ label }) => label),
    provisional: Uint8Array.from(rows, ({ label }) => Number(label < 0)),
    features: { rows: rows.length, columns },
    facts: [{ kind: 'number', name: 'days_to_readmission', values: values.map((value) => 2 * value) }],
    summary: { read: 9, rows: rows.length, labelled: 0, patients: 0, positives: 0, features: 2, attrition: [] },
    warnings: ['Für ✓'],
  };
}

export const ROWS = [
  { id: '9', label: 1, number: -1.5, word: '=1+1' },
  { id: '10', label: -1, number: Number.NaN, word: null },
  { id: '042', label: 0, number: 3, word: 'é' },
];
