// `npm run xport -- ARGS` runs the command without a build.
import { main } from "../scripts/cli/main.ts";

// npm starts a script in the package's folder, and keeps the user's folder in INIT_CWD.
process.chdir(process.env.INIT_CWD ?? ".");
await main(process.argv.slice(2));
