// action.yml starts this file, with its inputs in the environment.
void import("./cli/action.ts").then(({ runAction }) => runAction());
