// Writes the public types as one file that needs nothing but Node's types. Methods become
// properties, because the compiler lets a method's parameters narrow unnoticed.
import { format } from 'prettier';
import ts from 'typescript';
import type { Build } from '../build.js';
import { PublicTypes } from './public-types.js';

export function declarationsOf(build: Build): Promise<string> {
  const types = new PublicTypes(build);
  const printer = new Printer(types);
  const exported = types.exports().map(({ name, type, isValue }) => {
    if (isValue) return `export declare const ${name}: ${printer.spell(type)};`;
    const parameters = type.aliasTypeArguments ?? types.argumentsOf(type);
    const own = parameters.filter((one) => one.isTypeParameter());
    return `export type ${name}${printer.typeParameters(own)} = ${printer.spell(type)};`;
  });
  const text = ['// Written by "npm run release:record".', ...exported].join('\n\n');
  return format(text, { parser: 'typescript', singleQuote: true, printWidth: 100 });
}

class Printer {
  readonly #types: PublicTypes;
  readonly #open = new Set<ts.Type>();

  constructor(types: PublicTypes) {
    this.#types = types;
  }

  spell(type: ts.Type): string {
    const { checker } = this.#types;
    if (type.flags & ts.TypeFlags.Boolean) return 'boolean';
    if (type.isUnionOrIntersection())
      return `(${type.types.map((one) => this.spell(one)).join(type.isUnion() ? ' | ' : ' & ')})`;
    if (!(type.flags & ts.TypeFlags.Object)) return checker.typeToString(type);
    if (this.#types.isForeign(type)) return this.#reference(type);
    if (this.#open.has(type) || checker.isTupleType(type))
      throw new Error(`cannot write out the recursive type or tuple ${checker.typeToString(type)}`);
    this.#open.add(type);
    const text = this.#object(type);
    this.#open.delete(type);
    return text;
  }

  typeParameters(parameters: readonly ts.Type[] = []): string {
    const spelt = parameters.map((parameter) => {
      const [bound, fallback] = [parameter.getConstraint(), parameter.getDefault()];
      return [
        parameter.symbol.name,
        bound ? ` extends ${this.spell(bound)}` : '',
        fallback ? ` = ${this.spell(fallback)}` : '',
      ].join('');
    });
    return spelt.length > 0 ? `<${spelt.join(', ')}>` : '';
  }

  #reference(type: ts.Type): string {
    const name = this.#types.checker
      .getFullyQualifiedName(type.symbol)
      .replace(/^("[^"]+")/, 'import($1)');
    const given = this.#types.argumentsOf(type).map((inner) => this.spell(inner));
    return given.length > 0 ? `${name}<${given.join(', ')}>` : name;
  }

  #object(type: ts.Type): string {
    const { checker } = this.#types;
    const members = [
      ...type.getCallSignatures().map((signature) => this.#signature(signature)),
      ...type.getConstructSignatures().map((signature) => `new ${this.#signature(signature)}`),
      ...checker
        .getIndexInfosOfType(type)
        .map((index) => `[key: ${this.spell(index.keyType)}]: ${this.spell(index.type)}`),
      ...this.#types.membersOf(type).map((member) => {
        const mark = member.flags & ts.SymbolFlags.Optional ? '?' : '';
        return `${JSON.stringify(member.name)}${mark}: ${this.spell(checker.getTypeOfSymbol(member))}`;
      }),
    ];
    const bases = (type.getBaseTypes() ?? []).filter((base) => this.#types.isForeign(base));
    return `(${[...bases.map((base) => this.spell(base)), `{ ${members.join('; ')} }`].join(' & ')})`;
  }

  #signature(signature: ts.Signature): string {
    const { checker } = this.#types;
    const parameters = signature.parameters.map((parameter, at) => {
      const node = parameter.valueDeclaration as ts.ParameterDeclaration;
      const name = ts.isIdentifier(node.name) ? parameter.name : `argument${at + 1}`;
      const type = this.spell(checker.getTypeOfSymbol(parameter));
      if (node.dotDotDotToken) return `...${name}: ${type}`;
      return `${name}${checker.isOptionalParameter(node) ? '?' : ''}: ${type}`;
    });
    const result = this.spell(signature.getReturnType());
    return `${this.typeParameters(signature.typeParameters)}(${parameters.join(', ')}): ${result}`;
  }
}
