import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import tseslint from 'typescript-eslint';

/** Each folder of `src/`, and the folders it may import. Imports point one way. */
const base = ['config', 'storage', 'protocol'];
const running = [...base, 'pool', 'breaker'];
const managed = [...running, 'http', 'hooks', 'outbound', 'jobs', 'lifecycle'];
const layers = {
  config: [],
  storage: [],
  breaker: [],
  protocol: ['storage'],
  sandbox: ['protocol', 'storage'],
  pool: base,
  http: running,
  hooks: running,
  jobs: running,
  outbound: [...running, 'http'],
  lifecycle: managed,
  admin: managed,
  authoring: [...managed, 'cms', 'console'],
  console: ['config', 'protocol', 'admin'],
  cms: ['config', 'storage', 'console'],
  cli: [...managed, 'admin', 'authoring', 'cms', 'console'],
};

const fengari = { regex: 'fengari', message: 'Only src/sandbox/lua/ knows fengari.' };

const entry = {
  regex: '^(\\.\\./)+(system|system-types)\\.js$',
  message: 'The assembled system is used through src/index.ts.',
};
const notTheHost = {
  regex: '^\\.\\./index\\.js$',
  message: 'Only src/cms/ uses src/index.ts, which imports the rest.',
};
const wireOnly = {
  regex: '^(\\.\\./)+admin/(?!(ui-)?wire\\.js$)',
  message: 'A client knows the admin API only by its wire types.',
};
const further = { cms: [], console: [notTheHost, wireOnly] };

function restrict(folder, ...more) {
  const forbidden = Object.keys(layers).filter(
    (to) => to !== folder && !layers[folder].includes(to),
  );
  const direction = {
    regex: `^(\\.\\./)+(${forbidden.join('|')})/`,
    message: `src/${folder}/ may import only: ${layers[folder].join(', ') || 'itself'}.`,
  };
  return { 'no-restricted-imports': ['error', { patterns: [direction, entry, ...more] }] };
}

export default defineConfig(
  { ignores: ['dist/', '.build/'] },
  js.configs.recommended,
  tseslint.configs.strict,
  { languageOptions: { globals: globals.node } },
  {
    files: ['{src,scripts,bench}/**/*.{ts,tsx}'],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-floating-promises': 'error',
      '@typescript-eslint/no-misused-promises': 'error',
      '@typescript-eslint/no-unsafe-argument': 'error',
      '@typescript-eslint/no-unsafe-assignment': 'error',
      '@typescript-eslint/no-unsafe-member-access': 'error',
      '@typescript-eslint/no-unsafe-return': 'error',
    },
  },
  Object.keys(layers).map((folder) => ({
    files: [`src/${folder}/**`],
    rules: restrict(folder, fengari, ...(further[folder] ?? [notTheHost])),
  })),
  {
    files: ['src/*.ts'],
    rules: {
      'no-restricted-imports': [
        'error',
        {
          patterns: [
            fengari,
            {
              regex: `^\\./(?!(${[...managed, 'admin'].join('|')})/)[^/]+/`,
              message: 'The library loads nothing of the sandbox, the CMS or the programs.',
            },
          ],
        },
      ],
    },
  },
  {
    files: ['src/console/web/**'],
    rules: {
      'no-restricted-properties': [
        'error',
        ...['innerHTML', 'outerHTML', 'insertAdjacentHTML'].map((property) => ({ property })),
      ],
    },
  },
  { files: ['src/sandbox/lua/**'], rules: restrict('sandbox') },
);
