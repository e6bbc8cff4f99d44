import { isUtf8 } from 'node:buffer';
import { readFileSync, statSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { getNodeValue, parseTree, printParseErrorCode, type ParseError } from 'jsonc-parser';
import { normaliseText } from './decode-text.js';
import { ConfigError, parseConfig, type ParsedConfig } from './parse.js';

const MAX_FILE_BYTES = 1024 * 1024;

/** Reads a config file. The top-level keys of `overlay` replace its own. */
export function loadConfig(file: string, overlay?: string): ParsedConfig {
  const input = { ...readConfigFile(file), ...(overlay ? readConfigFile(overlay) : {}) };
  return parseConfig(input, dirname(resolve(file)), overlay ? `${file} + ${overlay}` : file);
}

function readConfigFile(file: string): object {
  const bytes = normaliseText(readBytes(file));
  const text = bytes.toString();
  if (!isUtf8(bytes)) {
    const at = position(text, text.indexOf('\ufffd'));
    throw new ConfigError(
      `${file}:${at}: this is not UTF-8 or UTF-16 text; save the file as UTF-8`,
    );
  }
  const errors: ParseError[] = [];
  const tree = parseTree(text, errors, { allowTrailingComma: true });
  const [error] = errors;
  if (error) {
    const what = printParseErrorCode(error.error)
      .replace(/\B[A-Z]/g, ' $&')
      .toLowerCase();
    throw new ConfigError(`${file}:${position(text, error.offset)}: not valid JSON: ${what}`);
  }
  if (tree?.type !== 'object') throw new ConfigError(`${file}: must hold one JSON object`);
  return getNodeValue(tree) as object;
}

function readBytes(file: string): Buffer {
  const stats = statSync(file, { throwIfNoEntry: false });
  if (!stats) throw new ConfigError(`${file}: no such file; run "modula init" or pass --config`);
  if (stats.isDirectory()) throw new ConfigError(`${file}: is a folder, not a config file`);
  if (stats.size > MAX_FILE_BYTES) throw new ConfigError(`${file}: is larger than 1 MiB`);
  return readFileSync(file);
}

function position(text: string, offset: number): string {
  const lines = text.slice(0, offset).split('\n');
  return `${lines.length}:${(lines.at(-1)?.length ?? 0) + 1}`;
}
