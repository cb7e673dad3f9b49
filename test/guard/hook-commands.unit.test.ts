import { describe, expect, test } from "vitest";
import { checkToolUse } from "../../scripts/guard/hook/hook.ts";
import { makeToken } from "./fixtures.ts";

const TOKEN = makeToken();
const CURL = 'curl -H "Authorization: Bearer $TOKEN" https://api.test';
const splitLines = (text: string) => text.trim().split(/\n\s*/);

// These commands are only parsed, never run.
const BLOCKED = {
  "a literal github token": [`git clone https://${TOKEN}@host.test/a`, `export A=${TOKEN}`],
  "the whole environment": splitLines(`
    env
    cd x && env
    printenv | sort
    env | grep TOKEN
    env | grep -v '^PATH='
    env | tee log
    env >&2
    env > /dev/stdout
    sudo /usr/bin/env
    export -p
    set
    (env)
    bash -lc 'env'
    echo "$(env)"
    cat /proc/self/environ`),
  "the env file": splitLines(`
    cat .env
    cat .env 2>/dev/null
    cat .env.example .env.local
    tail -n 5 apps/web/.env.production
    cat < .env
    cat .env*
    grep KEY .env
    grep -e KEY .env
    grep '^API_KEY=' .env
    sed -n 1,5p .env
    cat .env | xargs
    base64 -d .env
    if true; then cat ".env"; fi`),
  "the value of": splitLines(`
    echo $GITHUB_TOKEN
    echo "key: \${OPENAI_API_KEY:-none}"
    printf '%s' "$DB_PASSWORD" | base64
    printenv AWS_SECRET_ACCESS_KEY
    cat <<< "$NPM_TOKEN"`),
  "the GitHub token": ["gh auth token"],
  "the whole reply": [CURL, `${CURL} | cat`, `${CURL} -o -`, `${CURL} 2>/dev/null`, `${CURL} -XPOST`],
  "curl --verbose": [`${CURL} -v -o reply`, `${CURL} -sv 2>&1 | head`],
};

const ALLOWED = [
  ...splitLines(`
    ls src/auth
    cat .env.example
    npm test && git status
    git commit -m "Stop printing env; cat .env is blocked"
    env > env.txt
    env &> env.txt
    { env; cat .env; } > all.txt
    env | sed 's/=.*/=<redacted>/'
    env | cut -d= -f1 | sort
    env | awk -F= '{print $1}'
    env | wc -l
    env | grep '^NODE_ENV='
    env --version
    env NODE_ENV=test npm test
    env -u CI node a.js
    env $(cat .env | xargs) npm start
    command -v env
    python -m venv env && source env/bin/activate
    go env GOPATH
    printenv PATH
    set -euo pipefail
    set -a; . ./.env; set +a
    export A=1
    export $(grep -v '^#' .env | xargs)
    eval "$(cat .env)"
    cp .env.example .env
    ls -la .env*
    echo .env >> .gitignore
    echo PORT=1 | tee -a .env
    node --env-file .env a.js
    grep -q KEY .env && echo yes
    grep '^PORT=' .env
    grep -o '^[A-Z_]*=' .env
    grep -n .env .gitignore
    grep -A 3 .env README.md
    grep -rn TODO . --exclude .env
    grep -rn process.env.TOKEN src
    rg -t ts .env.local
    rg TODO -g '!.env*' -g .env.local
    jq .env.CI settings.json
    jq --arg a b '.env.A = $a' settings.json
    yq e .env ci.yml
    sed -Ei 's/a/b/' .env
    diff -q .env .env.example
    diff <(cut -d= -f1 .env) <(cut -d= -f1 .env.example)
    echo $PATH $HOME $PWD $AUTHOR $MAX_TOKENS $SSH_AUTH_SOCK $TOKEN_FILE $KEY
    echo $PRIMARY_KEY $NEXT_AUTH_ENABLED $USE_AUTH $TESTS_PASS
    echo '$GITHUB_TOKEN' GITHUB_TOKEN
    echo \${#GITHUB_TOKEN} \${GITHUB_TOKEN:+set}
    [ -n "$GITHUB_TOKEN" ] && echo set
    printf -v header 'Bearer %s' "$TOKEN"
    echo "$NPM_TOKEN" | docker login --password-stdin
    echo "$NPM_TOKEN" | xargs npm config set token
    GH_TOKEN=$(gh auth token) npm run release
    curl -v https://api.test
    echo "unclosed`),
  "",
  "cat <<'END'\nenv\necho $GITHUB_TOKEN\nEND",
  `git commit -m "$(cat <<'END'\nDon't cat .env\n\nenv\nEND\n)"`,
  ...["| jq .name", "> reply", "-sSo reply", "-o/dev/null", "-OL", "-v &> log", "-v > log 2>&1"].map(
    (rest) => `${CURL} ${rest}`,
  ),
];

describe("a shell command", () => {
  const checkCommand = (command: string) => checkToolUse({ tool_name: "Bash", tool_input: { command } });

  test.each(
    Object.entries(BLOCKED).flatMap(([reason, commands]) => commands.map((command) => ({ reason, command }))),
  )("is blocked for $reason: case %#", async ({ command, reason }) =>
    expect(await checkCommand(command), command).toEqual([expect.stringContaining(reason)]),
  );

  test.each(ALLOWED)("is allowed: %j", async (command) => expect(await checkCommand(command)).toEqual([]));
});
