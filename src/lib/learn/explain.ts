/** Why a row has its score. */
import { cellAt, type Features } from '../columns.ts';
import { createReader } from './encoding.ts';
import { createScorer, matchColumns, type Predictor } from './predictor.ts';
import { TreeShap } from './shap.ts';

export interface Reason {
  feature: string;
  value: number | string | null;
  contribution: number;
}

/** The baseline and the contributions add up to `rawScore`, the score before calibration. */
export interface Explanation {
  scale: 'probability' | 'log-odds';
  baseline: number;
  rawScore: number;
  /** The largest effect first, whichever its sign. */
  reasons: Reason[];
}

export type Explainer = (features: Features, row: number) => Explanation;

export function createExplainer(predictor: Predictor): Explainer {
  const { columns: encodings, trees } = predictor;
  const shap = new TreeShap(trees, encodings.length);
  const score = createScorer(predictor);
  return (features, row) => {
    const rows = Uint32Array.of(row);
    const columns = matchColumns(encodings, features, rows);
    const cells = new Float64Array(columns.length);
    for (const [i, column] of columns.entries()) createReader(encodings[i], column)(rows, cells.subarray(i));
    const contributions = shap.explain(cells);
    const reasons = columns.map((column, i) => ({
      feature: column.name,
      value: cellAt(column, row),
      contribution: contributions[i] / trees.length,
    }));
    return {
      scale: 'probability',
      baseline: shap.baseline / trees.length,
      rawScore: score(features, rows).scores[0],
      reasons: reasons.sort((a, b) => Math.abs(b.contribution) - Math.abs(a.contribution)),
    };
  };
}
