import { loadConfig } from '../build/src/config/load.js';
import { builtInParsers, createParsing, type ParseBody } from '../build/src/parse/parsing.js';
import { openPlugins } from '../build/src/plugins/registry.js';

/** The built parsers, under the default settings. */
export async function loadParsing(): Promise<ParseBody> {
  const config = await loadConfig();
  const plugins = await openPlugins(config);
  return createParsing(config, await plugins.load('parser', builtInParsers), []);
}
