# Turns a goal of clauses, as Z3's `apply` prints it, into DIMACS. Z3 4.8 has no option for that.
# A clause is `(or LITERAL...)` or one literal, a literal is `NAME` or `(not NAME)`, and either may
# run over several lines.

function end_clause() {
    clauses[++clause_count] = clause "0"
    clause = ""
}

/^\(error/ { print > "/dev/stderr"; failed = 1; exit }
/^\(goal/ { next }
/:precision/ { exit }

{
    gsub(/[()]/, " & ")
    for (i = 1; i <= NF; i++) {
        if ($i == "(") {
            depth++
        } else if ($i == ")") {
            if (--depth == 0) end_clause()
        } else if ($i == "not") {
            sign = "-"
        } else if ($i != "or") {
            if (!($i in number)) number[$i] = ++variable_count
            clause = clause sign number[$i] " "
            sign = ""
            if (depth == 0) end_clause()
        }
    }
}

END {
    if (failed) exit 1
    print "p cnf", variable_count, clause_count
    for (i = 1; i <= clause_count; i++) print clauses[i]
}
