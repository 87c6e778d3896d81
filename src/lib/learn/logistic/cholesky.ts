/** Cholesky's factor of a symmetric matrix. A line that earlier ones determine is left out, and solves to 0. */

export interface Factor {
  size: number;
  /** Row by row. A line that was left out has 0 on the diagonal. */
  lower: Float64Array;
}

/** Overwrites `lower`. A line goes when under `tolerance` of it is new, or when `dropped` names it. */
export function factorise(lower: Float64Array, size: number, tolerance: number, dropped = new Set<number>()): Factor {
  for (let i = 0; i < size; i++) {
    for (let j = 0; j <= i; j++) {
      let rest = lower[i * size + j];
      for (let k = 0; k < j; k++) rest -= lower[i * size + k] * lower[j * size + k];
      const pivot = lower[j * size + j];
      if (j < i) lower[i * size + j] = pivot > 0 ? rest / pivot : 0;
      else lower[i * size + i] = rest > tolerance * pivot && !dropped.has(i) ? Math.sqrt(rest) : 0;
    }
  }
  return { size, lower };
}

export function isLeftOut({ size, lower }: Factor, line: number): boolean {
  return lower[line * size + line] === 0;
}

/** Solves L·x = b in place. */
function forward({ size, lower }: Factor, x: Float64Array): Float64Array {
  for (let i = 0; i < size; i++) {
    let rest = x[i];
    for (let k = 0; k < i; k++) rest -= lower[i * size + k] * x[k];
    x[i] = lower[i * size + i] > 0 ? rest / lower[i * size + i] : 0;
  }
  return x;
}

/** Solves Lᵀ·x = b in place, for as many lines as `x` has. */
function backward({ size, lower }: Factor, x: Float64Array): Float64Array {
  for (let i = x.length - 1; i >= 0; i--) {
    x[i] = lower[i * size + i] > 0 ? x[i] / lower[i * size + i] : 0;
    for (let k = 0; k < i; k++) x[k] -= lower[i * size + k] * x[i];
  }
  return x;
}

export function solve(factor: Factor, b: Float64Array): Float64Array {
  return backward(factor, forward(factor, b.slice()));
}

/** vᵀ·A⁻¹·v: the variance of v·β, when A is the information of β. */
export function inverseForm(factor: Factor, vector: Float64Array): number {
  return forward(factor, vector.slice()).reduce((sum, value) => sum + value * value, 0);
}

/** How much of each earlier line makes up one that was left out. */
export function combinationFor(factor: Factor, line: number): Float64Array {
  return backward(factor, factor.lower.slice(line * factor.size, line * factor.size + line));
}
