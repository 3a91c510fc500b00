// Reads a configuration with Groovy, by the rules in Nextflow's manual, and prints what some processes would get.
// Its arguments are the file, and the processes' names as JSON.
import groovy.json.JsonOutput
import groovy.json.JsonSlurper
import org.codehaus.groovy.ast.ClassNode
import org.codehaus.groovy.ast.CodeVisitorSupport
import org.codehaus.groovy.ast.expr.*
import org.codehaus.groovy.ast.stmt.ExpressionStatement
import org.codehaus.groovy.classgen.GeneratorContext
import org.codehaus.groovy.control.*
import org.codehaus.groovy.control.customizers.CompilationCustomizer

// To Groovy, `withName: 'A' { … }` is a label before a call of the method A. This makes it `withName('A') { … }`.
class Selectors extends CompilationCustomizer {
    Selectors() { super(CompilePhase.CONVERSION) }

    void call(SourceUnit source, GeneratorContext context, ClassNode node) {
        source.AST.statementBlock.visit(new CodeVisitorSupport() {
            void visitExpressionStatement(ExpressionStatement statement) {
                def call = statement.expression
                if (statement.statementLabel == 'withName' && call.methodAsString != 'withName') {
                    assert call.method instanceof ConstantExpression
                    call.arguments = new ArgumentListExpression(call.method, call.arguments.expressions[0])
                    call.method = new ConstantExpression('withName')
                }
                super.visitExpressionStatement(statement)
            }
        })
    }
}

class Scope {
    Map settings = [:]
    Map<String, Scope> selectors = [:]

    Scope read(Closure block) {
        block.rehydrate(this, this, this)()
        this
    }

    void withName(String pattern, Closure block) { selectors[pattern] = new Scope().read(block) }

    void propertyMissing(String name, value) { settings[name] = value }
}

def scopes = [process: new Scope(), trace: new Scope()]
def binding = new Binding(scopes.collectEntries { name, scope -> [name, { block -> scope.read(block) }] })
new GroovyShell(binding, new CompilerConfiguration().addCompilationCustomizers(new Selectors())).evaluate(new File(args[0]).text)

def matches = { String pattern, String name -> pattern.startsWith('!') ? !(name ==~ pattern.substring(1)) : name ==~ pattern }
def resolve = { value, task -> value instanceof Closure ? value.rehydrate([task: task], [task: task], null)() : value }
def processes = new JsonSlurper().parseText(args[1]).collect { String name ->
    def selected = scopes.process.selectors.findAll { matches(it.key, name) }.values()
    def settings = selected.inject(scopes.process.settings) { all, scope -> all + scope.settings }
    def attempts = (1..5).collect { attempt ->
        settings.collectEntries { key, value -> [key, resolve(value, [attempt: attempt, exitStatus: 137])] }
    }
    [selectors: selected.size(), attempts: attempts]
}
println JsonOutput.toJson([processes: processes, trace: scopes.trace.settings.collectEntries { key, value -> [key, "$value"] }])
