#!/usr/bin/env bash
# Rebuilds ../page/vendor. Needs Node.js 20 and npm, and leaves nothing else in the tree.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

cp "$here"/{package.json,entry.js,bundle.js} "$scratch"
cd "$scratch"
npm install --no-package-lock --no-audit --no-fund --ignore-scripts
node bundle.js "$here/../page/vendor"
