// Builds `#fengari`: fengari's compiler and interpreter with our patch, and none of its libraries.
import { copyFileSync, mkdirSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename, join } from 'node:path';
import { applyPatch, parsePatch } from 'diff';
import { build, type Plugin } from 'esbuild';

const PACKAGE = 'node_modules/fengari';
const PATCH = 'patches/fengari-0.1.5.patch';
/** `ldebug` comes first because fengari's circular imports resolve only in that order. */
const EXPORTED = ['ldebug', 'ldo', 'lhost', 'lobject', 'lparser', 'lstate', 'ltm', 'lvm', 'lzio'];
/** The stack API and the bytecode loader, which the other modules import but we never reach. */
const LEFT_OUT = ['lapi.js', 'lundump.js'];

/** V8 compiles a switch to a jump table only when its cases are literal numbers. */
function withLiteralOpcodes(source: string): string {
  const { OpCodesI } = createRequire(import.meta.url)('fengari/src/lopcodes.js') as {
    OpCodesI: Record<string, number>;
  };
  return source.replace(/case (OP_\w+):/g, (_, name: string) => `case ${OpCodesI[name]}:`);
}

function patchedSources(): Plugin {
  const patches = parsePatch(readFileSync(PATCH, 'utf8'));
  const source = (file: string): string => {
    if (LEFT_OUT.includes(file)) return 'module.exports = {};';
    const stock = file === 'lhost.js' ? '' : readFileSync(join(PACKAGE, 'src', file), 'utf8');
    const patch = patches.find(({ newFileName }) => newFileName === `b/src/${file}`);
    const patched = patch ? applyPatch(stock, patch) : stock;
    if (patched === false) throw new Error(`${PATCH} does not apply to ${file}; run npm ci`);
    return file === 'lvm.js' ? withLiteralOpcodes(patched) : patched;
  };
  return {
    name: 'patched-fengari',
    setup(bundler) {
      const namespace = 'fengari';
      bundler.onResolve({ filter: /^\.\// }, ({ path }) => ({ path: basename(path), namespace }));
      bundler.onLoad({ filter: /./, namespace }, ({ path }) => ({ contents: source(path) }));
    },
  };
}

/** Writes `.build/fengari.js`, and fengari's licence notice into `bundleFolder`. */
export async function buildFengari(bundleFolder: string): Promise<void> {
  const exports = EXPORTED.map((name) => `export { default as ${name} } from './${name}.js';`);
  await build({
    stdin: { contents: exports.join('\n') },
    outfile: '.build/fengari.js',
    bundle: true,
    format: 'esm',
    target: 'node20',
    plugins: [patchedSources()],
    // Takes luaconf.js down its browser branch, which reads neither the environment nor `os`.
    define: { process: 'undefined', 'process.env.FENGARICONF': 'undefined' },
    external: ['os'],
  });
  mkdirSync(bundleFolder, { recursive: true });
  copyFileSync(join(PACKAGE, 'LICENSE'), join(bundleFolder, 'fengari.LICENSE'));
}
