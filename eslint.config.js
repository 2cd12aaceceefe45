import js from '@eslint/js';
import { defineConfig, globalIgnores } from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';

export default defineConfig(
  globalIgnores(['dist', '**/target']),
  js.configs.recommended,
  {
    // Tests and benchmarks hold code for Node and, in the functions they send there, for pages.
    languageOptions: { globals: { ...globals.node, ...globals.browser } },
    rules: { eqeqeq: 'error', 'no-eval': 'error', 'prefer-const': 'error' },
  },
  {
    files: ['bench/**', 'tests/**', 'www/**'],
    languageOptions: { globals: { agent: 'readonly', avifill: 'readonly' } },
  },
  {
    // These run as they are in old browsers.
    files: ['www/*.js', 'tests/support/agent.js'],
    languageOptions: { ecmaVersion: 2017 },
  },
  {
    files: ['js/**/*.ts'],
    extends: [typescript.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      // The counterpart of noUncheckedIndexedAccess.
      '@typescript-eslint/no-non-null-assertion': 'off',
      // The DOM's types promise what old browsers lack, so feature tests look needless.
      '@typescript-eslint/no-unnecessary-condition': 'off',
      '@typescript-eslint/no-confusing-void-expression': 'off',
      '@typescript-eslint/prefer-literal-enum-member': ['error', { allowBitwiseExpressions: true }],
      'no-restricted-syntax': [
        'error',
        {
          selector: 'UnaryExpression > AwaitExpression',
          message: 'Safari 11.0 cannot parse this.',
        },
      ],
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
    },
  },
);
