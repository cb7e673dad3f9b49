import json, sys
import netstring

for line in sys.stdin.buffer:
    case = json.loads(line)
    verb, text = case["input"].split(" ", 1)
    try:
        answer = {"output": getattr(netstring, verb)(text)}
    except ValueError as error:
        answer = {"error": str(error)}
    print(json.dumps({"id": case["id"], **answer}), flush=True)
