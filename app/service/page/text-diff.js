// Letter by letter, CodeMirror gives up on two whole decisions and marks all of both.

import { Change, diff } from "./vendor/codemirror.js";

const EFFORT = { scanLimit: 2000, timeout: 200 };
// The codes from here on are halves of letters, and cannot stand for lines.
const CODES = 0xd800;

/** Finds the lines that differ, each standing as one letter, and then what differs within them. */
export function linesFirst(old, now) {
  const codes = new Map();
  const [a, b] = [old, now].map((text) => {
    const starts = [0];
    let letters = "";
    for (const line of text.split(/(?<=\n)/)) {
      if (!codes.has(line)) codes.set(line, codes.size);
      letters += String.fromCharCode(codes.get(line));
      starts.push(starts.at(-1) + line.length);
    }
    return { starts, letters };
  });
  if (codes.size > CODES) return diff(old, now, EFFORT);
  return diff(a.letters, b.letters, EFFORT).flatMap((lines) => {
    const [atA, atB] = [a.starts[lines.fromA], b.starts[lines.fromB]];
    return diff(old.slice(atA, a.starts[lines.toA]), now.slice(atB, b.starts[lines.toB]), EFFORT).map(
      ({ fromA, toA, fromB, toB }) => new Change(atA + fromA, atA + toA, atB + fromB, atB + toB),
    );
  });
}
