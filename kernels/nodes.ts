/** The tree being grown: 24 bytes a node, which are its split, left child and weight, a gap, and its value. */
import { NO_SPLIT } from './matrix';

let nodes: usize = 0;
export let nodeCount = 0;

export function startTree(nodesAt: usize): void {
  nodes = nodesAt;
  nodeCount = 0;
}

/** Six decimals keep a model file small. */
export function rounded(value: f64): f64 {
  return floor<f64>(value * 1e6 + 0.5) / 1e6;
}

export function addLeaf(value: f64, weight: i32): i32 {
  const at = nodes + 24 * nodeCount;
  store<i32>(at, NO_SPLIT);
  store<i32>(at, 0, 4);
  store<i32>(at, weight, 8);
  store<f64>(at, value, 16);
  return nodeCount++;
}

export function setSplit(node: i32, split: i32, left: i32): void {
  store<i32>(nodes + 24 * node, split);
  store<i32>(nodes + 24 * node, left, 4);
}

export function nodeValue(node: i32): f64 {
  return load<f64>(nodes + 24 * node, 16);
}
