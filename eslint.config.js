import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import tseslint from 'typescript-eslint';

const forbidImports = (group, message) => ({
  'no-restricted-imports': ['error', { patterns: [{ group, message }] }],
});

export default defineConfig(
  { ignores: ['build/', 'dist/', 'demo/', 'crawl/', 'fixtures/'] },
  js.configs.recommended,
  tseslint.configs.recommended,
  { languageOptions: { globals: globals.node } },
  { files: ['test/**'], languageOptions: { globals: globals.mocha } },
  {
    files: ['src/**/*.ts', 'writers/**/*.ts'],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      // Implementations of asynchronous interfaces need not wait for anything.
      '@typescript-eslint/require-await': 'off',
      'no-console': 'error',
    },
  },
  { files: ['writers/**'], rules: forbidImports(['**/src/**'], 'writers/ imports nothing from src/.') },
  {
    files: ['src/{crawl,delivery,search,cluster,plugins}/**'],
    rules: forbidImports(['../cli/*', '../web/*'], 'Jobs do not import their front ends.'),
  },
  {
    files: ['src/{config,urls,fetch,parse,fields,store,segments}/**'],
    rules: forbidImports(
      ['cli', 'web', 'crawl', 'delivery', 'search', 'cluster'].map((folder) => `../${folder}/*`),
      'Parts do not import the jobs that use them.',
    ),
  },
);
