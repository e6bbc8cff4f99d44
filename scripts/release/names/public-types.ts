import { join } from 'node:path';
import ts from 'typescript';
import type { Build } from '../build.js';

/** The package's entry as the compiler sees it. It is read from source: not every build emits declarations. */
export class PublicTypes {
  readonly program: ts.Program;
  readonly checker: ts.TypeChecker;
  readonly entry: string;

  /** `more` are further files to compile with it. */
  constructor({ root }: Build, more: readonly string[] = []) {
    const file = ts.readJsonConfigFile(join(root, 'tsconfig.build.json'), ts.sys.readFile);
    const { fileNames, options } = ts.parseJsonSourceFileConfigFileContent(file, ts.sys, root);
    [this.entry = ''] = fileNames;
    const settings = {
      ...options,
      noCheck: false,
      skipLibCheck: false,
      typeRoots: [join(root, 'node_modules/@types')],
    };
    const host = ts.createCompilerHost(settings);
    host.jsDocParsingMode = ts.JSDocParsingMode.ParseForTypeErrors;
    this.program = ts.createProgram([this.entry, ...more], settings, host);
    this.checker = this.program.getTypeChecker();
  }

  /** By name. A class gives its constructor; `isValue` is false for what is only a type. */
  exports(): { name: string; type: ts.Type; isValue: boolean }[] {
    const { checker } = this;
    const source = this.program.getSourceFile(this.entry);
    const module = source && checker.getSymbolAtLocation(source);
    if (!module) throw new Error(`${this.entry} is no module`);
    return checker.getExportsOfModule(module).map((exported) => {
      const isAlias = exported.flags & ts.SymbolFlags.Alias;
      const symbol = isAlias ? checker.getAliasedSymbol(exported) : exported;
      const isValue = Boolean(symbol.flags & ts.SymbolFlags.Value);
      const type = isValue
        ? checker.getTypeOfSymbol(symbol)
        : checker.getDeclaredTypeOfSymbol(symbol);
      return { name: exported.name, type, isValue };
    });
  }

  /** Whether it is a class or interface of JavaScript, Node or a dependency. */
  isForeign(type: ts.Type): boolean {
    const symbol = type.getSymbol();
    const named = ts.SymbolFlags.Class | ts.SymbolFlags.Interface;
    return symbol !== undefined && Boolean(symbol.flags & named) && isInstalled(symbol);
  }

  /** The public members that the package itself declares. */
  membersOf(type: ts.Type): ts.Symbol[] {
    return this.checker.getPropertiesOfType(type).filter((member) => {
      const declaration = member.valueDeclaration;
      const flags = declaration ? ts.getCombinedModifierFlags(declaration) : 0;
      const isHidden =
        member.name.startsWith('#') || flags & ts.ModifierFlags.NonPublicAccessibilityModifier;
      return !isHidden && !isInstalled(member) && !(member.flags & ts.SymbolFlags.Prototype);
    });
  }

  /** Of an array, a promise or another generic class. */
  argumentsOf(type: ts.Type): readonly ts.Type[] {
    const { target } = type as Partial<ts.TypeReference>;
    if (!target) return [];
    const given = this.checker.getTypeArguments(type as ts.TypeReference);
    return given.slice(0, target.typeParameters?.length ?? 0);
  }
}

function isInstalled({ declarations = [] }: ts.Symbol): boolean {
  return declarations.some((node) => node.getSourceFile().fileName.includes('/node_modules/'));
}
