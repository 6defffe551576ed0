/** The one place that imports from `rules/`. */
export { unusedSuppression } from '../../rules/coverage/unused-suppression.js';
export { RULES } from '../../rules/index.js';
