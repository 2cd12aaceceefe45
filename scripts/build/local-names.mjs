// Finds the property names that a minifier may shorten, by asking TypeScript what each use means.
//
// A class or an interface with the tag `@local` promises that only its own bundle makes and reads
// such objects. A name is shortened only if every use of it in the bundle is a member of such a
// type, or a private one. One use in any other sense, such as `response.text()`, keeps the name everywhere. So new
// code can make the script a little larger, but cannot collide with a shortened name.

import ts from 'typescript';

/**
 * @param {string[]} files every TypeScript file that has code in the bundle
 * @returns {string[]} in alphabetical order
 */
export function localNames(files) {
  const program = ts.createProgram(files, {
    strict: true,
    module: ts.ModuleKind.Preserve,
    lib: ['lib.es2022.d.ts', 'lib.dom.d.ts'],
    types: [],
  });
  const checker = program.getTypeChecker();
  /** @type {Set<string>} */
  const local = new Set();
  /** @type {Set<string>} */
  const kept = new Set();

  /** @param {ts.Node} node */
  function visit(node) {
    if (ts.isStringLiteralLike(node) && mayBeKey(node)) kept.add(node.text);
    if (ts.isIdentifier(node) && namesProperty(node)) {
      (isLocal(declarationsOf(node, checker)) ? local : kept).add(node.text);
    }
    if (mayChangeType(node)) {
      const expected = checker.getContextualType(node);
      if (expected) {
        const actual = checker.getTypeAtLocation(node);
        for (const name of namesThatCross(actual, expected, checker)) kept.add(name);
      }
    }
    if (!ts.isImportDeclaration(node)) ts.forEachChild(node, visit);
  }

  for (const file of files) visit(/** @type {ts.SourceFile} */ (program.getSourceFile(file)));
  return [...local].filter((name) => !kept.has(name)).sort();
}

/**
 * Whether there are declarations, and all are members of `@local` types.
 * @param {readonly ts.Node[] | undefined} declarations
 */
function isLocal(declarations = []) {
  /** @param {ts.Node} member */
  const hasTag = ({ parent }) => {
    const type = ts.isConstructorDeclaration(parent) ? parent.parent : parent;
    return ts.getJSDocTags(type).some(({ tagName }) => tagName.text === 'local');
  };
  /** @param {ts.Node} member */
  const isPrivate = (member) =>
    ts.getCombinedModifierFlags(/** @type {ts.Declaration} */ (member)) & ts.ModifierFlags.Private;
  return declarations.length > 0 && declarations.every((it) => isPrivate(it) || hasTag(it));
}

/**
 * Any string may end up in `object[key]`, unless it is only compared with something.
 * @param {ts.StringLiteralLike} string
 */
function mayBeKey({ parent }) {
  return !ts.isBinaryExpression(parent) || !/^[=!]==$/.test(parent.operatorToken.getText());
}

/** @param {ts.Identifier} name */
function namesProperty(name) {
  const { parent } = name;
  if (ts.isBindingElement(parent)) {
    return (
      ts.isObjectBindingPattern(parent.parent) && (parent.propertyName ?? parent.name) === name
    );
  }
  const hasPropertyName =
    ts.isPropertyAccessExpression(parent) ||
    ts.isObjectLiteralElement(parent) ||
    ts.isClassElement(parent) ||
    ts.isTypeElement(parent) ||
    ts.isParameterPropertyDeclaration(parent, parent.parent);
  return hasPropertyName && parent.name === name;
}

/**
 * The keys of an object literal are looked up in the type that it is given, and a variable with no
 * annotation has the type of its value. So neither is a change.
 * @param {ts.Node} node
 * @returns {node is ts.Expression}
 */
function mayChangeType(node) {
  if (!ts.isExpression(node) || ts.isObjectLiteralExpression(node)) return false;
  return !ts.isVariableDeclaration(node.parent) || !!node.parent.type;
}

/**
 * The members that a property's name stands for. There are none if the checker cannot tell.
 * @param {ts.Identifier} name
 * @param {ts.TypeChecker} checker
 */
function declarationsOf({ parent, text }, checker) {
  /** @param {ts.Type | undefined} type */
  const within = (type) => type?.getNonNullableType().getProperty(text)?.declarations;
  if (ts.isPropertyAccessExpression(parent)) {
    return within(checker.getTypeAtLocation(parent.expression));
  }
  if (ts.isBindingElement(parent)) return within(checker.getTypeAtLocation(parent.parent));
  if (ts.isObjectLiteralExpression(parent.parent)) {
    const expected = checker.getContextualType(parent.parent);
    // What an async function returns may also be a promise.
    return within(expected && checker.getAwaitedType(expected));
  }
  return [parent];
}

/**
 * Where a value is taken as another type, the members that are local in only one of the two. A
 * listener's `handleEvent` is such a member: the browser reads it, and no code of ours does.
 * @param {ts.Type} from
 * @param {ts.Type} to
 * @param {ts.TypeChecker} checker
 * @returns {Generator<string>}
 */
function* namesThatCross(from, to, checker, depth = 2) {
  /** @param {ts.Type} type */
  const choices = (type) => (type.isUnion() ? type.types : [type]);
  /** @param {ts.Type} type a `Set`'s or a `Promise`'s contents, and what a function gives and takes */
  const parts = (type) => [
    ...(type.flags & ts.TypeFlags.Object && 'target' in type
      ? checker.getTypeArguments(/** @type {ts.TypeReference} */ (type))
      : []),
    ...type
      .getCallSignatures()
      .flatMap((call) => [call.getReturnType(), ...call.parameters.map(checker.getTypeOfSymbol)]),
  ];

  for (const actual of choices(from)) {
    for (const expected of choices(to)) {
      if (actual === expected) continue;
      // What is cast from nothing known may be anybody's.
      const isOpaque = !!(actual.flags & (ts.TypeFlags.Any | ts.TypeFlags.Unknown));
      for (const { name, declarations } of expected.getProperties()) {
        const given = actual.getProperty(name);
        if ((given || isOpaque) && isLocal(given?.declarations) !== isLocal(declarations)) {
          yield name;
        }
      }
      if (depth === 0) continue;
      const expectedParts = parts(expected);
      for (const [index, part] of parts(actual).slice(0, expectedParts.length).entries()) {
        yield* namesThatCross(part, expectedParts[index], checker, depth - 1);
      }
    }
  }
}
