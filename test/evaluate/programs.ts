import fc from 'fast-check';

const NAMES = ['a', 'b', 'c'];
const name = fc.constantFrom(...NAMES);

function shaped(templates, ...parts) {
  return fc
    .tuple(fc.constantFrom(...templates), ...parts)
    .map(([template, ...texts]) => template.replace(/#(\d)/g, (_, at) => texts[at]));
}

const LITERALS = [
  '0',
  '1',
  '2',
  '-1',
  '2.5',
  "''",
  "'a'",
  "'a,b'",
  "'2'",
  'true',
  'false',
  'null',
  'undefined',
  '[]',
  '[1, 2]',
  '({ k: 1 })',
];

const PURE_EXPRESSIONS = [
  ...['+', '-', '*', '%', '<', '>=', '===', '!==', '==', '&&', '||', '??', '|', ','].map(
    (operator) => `(#0 ${operator} #1)`,
  ),
  '(!#0)',
  '(- #0)',
  '(typeof #0)',
  '(#0 ? #1 : #2)',
  '[#0, #1]',
  '[...[#0], #1].length',
  '({ k: #0, ...{ j: #1 } })',
  '({ k: #0 }).k',
  '(#0)?.k',
  '`${#0}-${#1}`',
  '((a, d = #1) => [d, #2])(#0)',
  '[#0, #1].map((b) => #2)',
  '[#0, #1].filter((b) => #2)',
  '[#0, #1].find((b) => #2)',
  '[#0, #1].some((b) => #2)',
  '[#0, #1].reduce((a, b) => #2)',
  '[#0, #1].includes(#2)',
  "[#0, #1].join('|')",
  '[#0].concat(#1)',
  '[#0, #1, #2].slice(1).reverse()',
  '[#0, [#1]].flat()',
  "String(#0).split(',')",
  "String(#0).replace(/a|1/g, '<$&>')",
  'Number(#0)',
  'Object.keys({ k: #0, 1: #1 })',
  'new Set([#0, #1]).size',
  'Array.isArray(#0)',
  '(a = #0)',
  '(b ||= #0)',
  '(c += #0)',
];

const PURE_STATEMENTS = [
  '#0;',
  'c = #0;',
  'if (#0) { #1 } else { #2 }',
  'for (const d of [#0, 1]) { b = d; #1 }',
  'for (let i = 0; i < 2; i++) { #1 if (#0) break; #2 }',
  'for (let i = 0; i < 2; i++) { if (#0) continue; #1 }',
  'switch (#0) { case 1: #1 case 2: #2 break; default: #1 }',
  'try { #1 if (#0) throw 1; } catch (a) { #2 } finally { b = 1; }',
  '{ const d = #0; { let [a, ...b] = [d, 1]; #1 } }',
  'c = (() => { if (#0) return a; return b; })();',
];

const WILD_LITERALS = [
  "'pets'",
  "'name'",
  'qi',
  'S',
  'S.STRING',
  'process.env.X',
  "require('pkg')",
  'rows',
  'Promise',
  'Object',
  'nowhere',
  '1n',
  '/a+/g',
  'new Date()',
  'this',
];

const MEMBERS = (
  'addColumn removeColumn changeColumn createTable dropTable addIndex addConstraint bulkInsert bulkUpdate describeTable sequelize query ' +
  'transaction commit rollback define init findAll then catch finally all resolve reject map forEach push splice sort concat slice join ' +
  'length call apply bind keys assign create defineProperty constructor __proto__ prototype repeat padEnd replace split match ENUM literal'
).split(' ');

const WILD_EXPRESSIONS = [
  ...MEMBERS.flatMap((member) => [`(#0).${member}(#1, #2)`, `(#0).${member}`]),
  ...MEMBERS.slice(0, 10).flatMap((method) => [`qi.${method}('pets', #0, #1)`, `qi.${method}(#0, #1, #2)`]),
  'qi.sequelize.query(#0, #1)',
  'qi.sequelize.query(`ALTER TABLE pets ADD ${#0} TEXT`)',
  'qi.sequelize.transaction(async (b) => #0)',
  '(#0)(#1)',
  '(#0)[#1]',
  '((#0)[#1] = #2)',
  'new (#0)(#1)',
  '(async () => await #0)',
  '(class extends (#0) { x = #1; })',
  '({ ...#0, [#1]: #2, type: #2, transaction: b })',
  '[...#0]',
  '(#0 in #1)',
  '(#0 instanceof #1)',
  'JSON.stringify(#0)',
];

const WILD_STATEMENTS = [
  'a = #0;',
  'b = await qi.sequelize.transaction();',
  'await #0;',
  'return #0;',
  'throw #0;',
  'while (#0) { #1 if (a || !a) break; }',
  'for (const b of #0) { #1 }',
  'for (const b in #0) { #1 }',
  'try { #1 } catch (b) { #2 }',
];

function bodies(literals, expressions, statements) {
  const { statement } = fc.letrec((tie) => ({
    expression: fc.oneof({ maxDepth: 3, depthIdentifier: 'expression' }, fc.oneof(name, fc.constantFrom(...literals)), {
      arbitrary: shaped(expressions, tie('expression'), tie('expression'), tie('expression')),
      weight: 2,
    }),
    statement: fc.oneof(
      { maxDepth: 2, depthIdentifier: 'statement' },
      shaped(statements.slice(0, 2), tie('expression')),
      {
        arbitrary: shaped(statements, tie('expression'), tie('statement'), tie('statement')),
        weight: 2,
      },
    ),
  }));
  return fc
    .array(statement, { minLength: 1, maxLength: 4 })
    .map((list) => `let a = 1, b = 'x', c = 0;\n${list.join('\n')}`);
}

/** Function bodies that always end and use nothing unknown, so that Node itself can say what they return. */
export const purePrograms = bodies(LITERALS, PURE_EXPRESSIONS, PURE_STATEMENTS).map(
  (body) => `${body}\nreturn [a, b, c];`,
);

/** Bodies of an async `up(qi, S)` that do anything at all, mostly wrongly. */
export const wildPrograms = bodies(
  [...LITERALS, ...WILD_LITERALS],
  [...PURE_EXPRESSIONS, ...WILD_EXPRESSIONS],
  [...PURE_STATEMENTS, ...WILD_STATEMENTS],
).map((body) => `const [rows] = await qi.sequelize.query('SELECT * FROM pets');\n${body}`);
