/** The draws of src/lib/learn/trees/draws.ts, to the bit. */

export function draw(seed: i32, index: i32): i32 {
  let bits = seed + (index + 1) * i32(0x9e3779b9);
  bits = (bits ^ (bits >>> 16)) * i32(0x85ebca6b);
  bits = (bits ^ (bits >>> 13)) * i32(0xc2b2ae35);
  return bits ^ (bits >>> 16);
}

export function drawBelow(seed: i32, index: i32, limit: i32): i32 {
  return i32((u64(u32(inline.always(draw(seed, index)))) * u64(limit)) >> 32);
}
