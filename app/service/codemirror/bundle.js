// Writes the bundle, and the licence of each package that went into it, to the folder given.
import { readFileSync, writeFileSync } from "node:fs";
import { buildSync } from "esbuild";

const folder = process.argv[2];
const { metafile } = buildSync({
  entryPoints: ["entry.js"],
  outfile: `${folder}/codemirror.js`,
  banner: { js: "/* CodeMirror 6, MIT licence: see codemirror.LICENSE.txt */" },
  bundle: true,
  format: "esm",
  target: "es2022",
  minify: true,
  metafile: true,
});

const packages = Object.keys(metafile.inputs).flatMap(
  (path) => path.match(/^node_modules\/(@[^/]+\/)?[^/]+/)?.[0] ?? [],
);
const notices = [...new Set(packages)].sort().map((path) => {
  const { name, version } = JSON.parse(readFileSync(`${path}/package.json`, "utf8"));
  return `${name} ${version}\n\n${readFileSync(`${path}/LICENSE`, "utf8").trim()}\n`;
});
writeFileSync(`${folder}/codemirror.LICENSE.txt`, notices.join(`\n${"-".repeat(72)}\n\n`));
