import { extname } from 'node:path';
import { Option } from 'commander';
import { DATA_FORMATS, type DataFormat } from '../../protocol/plugin-data.js';

const BY_EXTENSION: Readonly<Record<string, DataFormat>> = {
  '.csv': 'csv',
  '.tsv': 'csv',
  '.txt': 'csv',
};

export function formatOption(): Option {
  return new Option(
    '--format <format>',
    'by default csv for a .csv, .tsv or .txt file, and otherwise jsonl',
  ).choices(DATA_FORMATS);
}

export function formatOf(file = ''): DataFormat {
  return BY_EXTENSION[extname(file).toLowerCase()] ?? 'jsonl';
}
