"""A program: Antimony on standard input, and JSON with its SBML or its error as the last line of output."""

import json
import sys


def convert(text: str) -> dict[str, str]:
    import antimony

    try:
        if antimony.loadAntimonyString(text) < 0:
            return {"error": antimony.getLastError() or "this is not valid Antimony"}
    except UnicodeDecodeError as error:
        # The message quotes one byte of the character that it stopped at.
        return {"error": error.object.decode(errors="replace")}
    main = antimony.getMainModuleName()
    sbml = antimony.getSBMLString(main)
    return {"main": main, "sbml": sbml} if sbml else {"error": antimony.getLastError() or "it gives no SBML"}


if __name__ == "__main__":
    sys.stdout.write("\n" + json.dumps(convert(sys.stdin.buffer.read().decode())))
