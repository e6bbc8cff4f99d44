import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import tseslint from 'typescript-eslint';

const DATABASE = 'Literal[value=/^(sqlite|postgres)$/]';
const MARKUP = '/^(dangerouslySetInnerHTML|srcdoc|srcDoc)$/';

export default defineConfig(
  { ignores: ['dist/', '.build/', 'test/releases/*/', 'examples/*/{dist,build,.*}/'] },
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
  {
    files: ['src/**/*.{ts,tsx}'],
    ignores: [
      // Where the host and a lane choose their database.
      'src/storage/open.ts',
      'src/storage/lane/open.ts',
      // It copies from one to the other.
      'src/cli/data-copy.ts',
      // A host writes its own SQL, and the public API tells it only the dialect.
      'src/cms/content.ts',
      // Strapi's database is none of ours.
      'src/adapters/strapi/content-type.ts',
    ],
    rules: {
      'no-restricted-syntax': [
        'error',
        {
          selector: `:matches(BinaryExpression[operator=/^[!=]==?$/], SwitchCase) > ${DATABASE}`,
          message:
            'Do not ask which database this is. Add what differs to an interface in src/storage/.',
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
      'no-restricted-syntax': [
        'error',
        {
          selector: `:matches(JSXIdentifier, Identifier, Literal):matches([name=${MARKUP}], [value=${MARKUP}])`,
          message: "A plugin's text must stay text. Pass it as children.",
        },
      ],
    },
  },
);
