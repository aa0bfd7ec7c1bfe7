# Runs the body of an Elk function written `with python3`. The file named by argv[1] holds the request as JSON, and
# is overwritten with the answer.
import sys

# Drop the working directory from the import path, so that a file there cannot shadow a standard module.
sys.path[:] = [entry for entry in sys.path if entry]
import ast, json


def define(name, body, parameters):
    indented = body.lstrip("\r\n")[:1] in (" ", "\t")
    if indented and body.strip():
        # Parse an indented body under `if 1:`. Dedenting it would change its multi-line strings.
        module = ast.increment_lineno(ast.parse("if 1:\n" + body + "\n", name), -1)
        statements = module.body[0].body + module.body[1:]
    else:
        statements = ast.parse(body, name).body
    module = ast.parse("def body(): pass")
    function = module.body[0]
    function.args.args = [ast.arg(parameter) for parameter in parameters]
    function.body = statements or function.body
    scope = {"__name__": "__main__"}
    exec(compile(ast.fix_missing_locations(module), name, "exec"), scope)
    return scope["body"]


def as_list(value):
    if isinstance(value, (set, frozenset, range)) or hasattr(value, "__next__"):
        return list(value)
    raise TypeError("a result of type %s cannot be passed as JSON" % type(value).__name__)


def describe(name, error):
    place, step = "", error.__traceback__
    while step:
        if step.tb_frame.f_code.co_filename == name:
            place = " on line %d of its body" % step.tb_lineno
        step = step.tb_next
    return "`%s` raised %s%s: %s" % (name, type(error).__name__, place, error)


def report(name, error):
    classes = [kind.__module__.split(".")[0] + "." + kind.__name__ for kind in type(error).__mro__]
    status = getattr(error, "returncode", None)
    return {"raised": describe(name, error), "classes": classes, "status": status if type(status) is int else 1}


with open(sys.argv.pop(), "r+", encoding="utf-8", errors="surrogateescape") as file:
    name, body, parameters = json.load(file)
    file.seek(0)
    file.truncate()
    try:
        result = define(name, body, parameters)(*parameters.values())
        answer = json.dumps({"result": result}, allow_nan=False, ensure_ascii=False, default=as_list)
    except KeyboardInterrupt:
        sys.exit(130)
    except Exception as error:
        answer = json.dumps(report(name, error), ensure_ascii=False)
    file.write(answer)
