/**
 * Takes rows down a tree, with no branches. A node is 16 bytes: its threshold, where in a row it reads, and the address
 * of its left child. A leaf leads to itself. A row has two f64s a feature: missing is below every threshold in the
 * first, and above in the second.
 */

/** `cells` is an f64 a row, and `block` the feature's place in the first row. */
export function setLanes(cells: usize, block: usize, rows: i32, rowBytes: i32): void {
  for (let row = 0; row < rows; row++) {
    const cell = load<f64>(cells + (row << 3));
    store<f64>(block + row * rowBytes, F64.isNaN(cell) ? f64.NEGATIVE_INFINITY : cell);
    store<f64>(block + row * rowBytes, F64.isNaN(cell) ? f64.POSITIVE_INFINITY : cell, 8);
  }
}

function step(node: usize, row: usize): usize {
  return load<u32>(node, 12) + (u32(load<f64>(row + load<u32>(node, 8)) > load<f64>(node)) << 4);
}

/** Puts every row at the root. `places` is a node's address a row. */
export function startWalk(root: usize, places: usize, rows: i32): void {
  for (let row = 0; row < rows; row += 4) v128.store(places + (row << 2), i32x4.splat(i32(root)));
}

/** Moves the rows down `levels`, six at a time so that their loads overlap. `rows` is a multiple of six. */
export function descend(block: usize, rowBytes: i32, places: usize, rows: i32, levels: i32): void {
  for (let row = 0; row < rows; row += 6) {
    const at = places + (row << 2);
    const cells = block + row * rowBytes;
    let a: usize = load<u32>(at);
    let b: usize = load<u32>(at, 4);
    let c: usize = load<u32>(at, 8);
    let d: usize = load<u32>(at, 12);
    let e: usize = load<u32>(at, 16);
    let f: usize = load<u32>(at, 20);
    for (let level = 0; level < levels; level++) {
      a = inline.always(step(a, cells));
      b = inline.always(step(b, cells + rowBytes));
      c = inline.always(step(c, cells + 2 * rowBytes));
      d = inline.always(step(d, cells + 3 * rowBytes));
      e = inline.always(step(e, cells + 4 * rowBytes));
      f = inline.always(step(f, cells + 5 * rowBytes));
    }
    store<u32>(at, a);
    store<u32>(at, b, 4);
    store<u32>(at, c, 8);
    store<u32>(at, d, 12);
    store<u32>(at, e, 16);
    store<u32>(at, f, 20);
  }
}

/** A node's value is the f64 at `values` plus half its address. */
export function addValues(values: usize, places: usize, sums: usize, rows: i32): void {
  for (let row = 0; row < rows; row++) {
    const at = sums + (row << 3);
    store<f64>(at, load<f64>(at) + load<f64>(values + (load<u32>(places + (row << 2)) >> 1)));
  }
}
