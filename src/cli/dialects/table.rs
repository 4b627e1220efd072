//! The flags of Kissat 4, CaDiCaL 2 and MiniSat 2.2, and what each means to linesat.
//!
//! A name is written as it is given, with its dashes. linesat's own flags and options come first,
//! so a name that is also one of those is not here.

use Meaning::*;

#[derive(Clone, Copy)]
pub(super) enum Meaning {
    /// These arguments of linesat. If the last ends in `=`, the flag's value completes it.
    Same(&'static [&'static str]),
    /// This option of linesat, with the flag's value.
    Option(&'static str),
    /// These arguments if the flag is true, and those if it is false.
    Either(&'static [&'static str], &'static [&'static str]),
    /// It has no counterpart, and gets a warning.
    Ignored,
    /// It would change what is written. The text says what linesat offers.
    Refused(&'static str),
}

/// Each entry's names are separated by spaces.
pub(super) type Table = [(&'static str, Meaning)];

const FORMATS: &str = "linesat writes DRAT, or other formats with --lrat, --veripb or --lidrup";

/// A lower-case letter takes a value, as in `-c 100` or `-c100`. A capital never takes the next
/// word, only an attached number, as in `-P3`.
pub(super) const KISSAT_AND_CADICAL: &Table = &[
    ("-c", Same(&["--conflicts="])),
    ("-d", Same(&["--decisions="])),
    ("-w", Same(&["--solution-file="])),
    ("-o", Same(&["--simplified-file="])),
    (
        "-e",
        Refused("'linesat simplify' writes a map, with which 'linesat extend' rebuilds a model"),
    ),
    ("-r -L -O -P", Ignored),
    ("--frat --idrup", Refused(FORMATS)),
    ("--binary", Either(&["--proof-text=false"], &["--proof-text=true"])),
    ("--witness", Either(&[], &["--no-witness"])),
    ("--default --color --colors --colour --colours", Same(&[])),
    ("--basic", Same(&["--plain"])),
    ("--banner --build --compiler --copyright --id", Same(&["--version"])),
    ("--range", Same(&["--list-options"])),
    ("--phase", Option("initial-phase")),
    ("--phasesaving", Option("phase-saving")),
    ("--forcephase", Either(&["--set=phase-saving=0"], &[])),
    ("--stable", Option("mode")),
    ("--stabilize", Either(&[], &["--set=mode=0"])),
    ("--stabilizeonly", Either(&["--set=mode=2"], &[])),
    ("--inprocessing", Option("simplify")),
    ("--elim", Option("eliminate")),
    ("--elimboundmax --eliminatebound", Option("eliminate-bound")),
    ("--elimclslim --eliminateclslim", Option("eliminate-length")),
    ("--elimsubst --extract", Option("eliminate-gates")),
    ("--factor", Option("add")),
    ("--decompose", Option("substitute")),
    ("--forward", Option("subsume")),
    ("--otfs", Option("strengthen-reasons")),
    ("--bumpreason --bumpreasons", Option("bump-reasons")),
    ("--chronolevelim --chronolevels", Option("chrono-levels")),
    ("--restartreusetrail", Option("reuse-trail")),
    ("--restartmargin", Option("restart-margin")),
    ("--reluctantint", Option("reluctant-interval")),
    ("--rephaseint", Option("rephase-interval")),
    ("--definitions --elimdef", Option("eliminate-definitions")),
    ("--eagersubsume", Either(&[], &["--set=eager-subsume=0"])),
    ("--randec", Option("random-decisions")),
    ("--randecint", Option("random-interval")),
    ("--reorderint", Option("reorder-interval")),
    ("--stubbornIOfocused", Option("constant-phases")),
    (KISSAT_TUNING, Ignored),
    (CADICAL_TUNING, Ignored),
];

const KISSAT_TUNING: &str = "\
    --ands --backboneeffort --backbonemaxrounds --backbonerounds --bigbigfraction --bump \
    --bumpreasonslimit --bumpreasonsrate --compactlim --congruenceandarity --congruenceands \
    --congruencebinaries --congruenceites --congruenceonce --congruencexorarity \
    --congruencexorcounts --congruencexors --definitioncores --definitionticks \
    --defraglim --defragsize --eliminateeffort --eliminateinit --eliminateint \
    --eliminateocclim --eliminaterounds --emafast --emaslow --equivalences --factorcandrounds \
    --factordelay --factoreffort --factorhops --factoriniticks --factorsize --factorstructural \
    --fastel --fastelclslim --fastelim --fasteloccs --fastelrounds --fastelsub --flushproof \
    --focusedtiers --forwardeffort --ifthenelse --incremental --jumpreasons --luckyearly \
    --luckylate --mineffort --minimizedepth --minimizeticks --modeinit --modeint --preprocess \
    --preprocessbackbone --preprocesscongruence --preprocessfactor --preprocessprobe \
    --preprocessrounds --preprocessweep --probeinit --probeint --proberounds --profile --promote \
    --randecfocused --randecinit --randeclength --randecstable --reducehigh \
    --reduceinit --reduceint --reducelow --reluctantlim --reorderinit \
    --reordermaxsize --rephaseinit --restartint --smallclauses --substituteeffort \
    --substituterounds --subsumeclslim --subsumeocclim --sweepclauses --sweepcomplete \
    --sweepdepth --sweepeffort --sweepfliprounds --sweepmaxclauses --sweepmaxdepth \
    --sweepmaxvars --sweeprand --sweepvars --tier1 --tier1relative --tier2 --tier2relative \
    --transitiveeffort --transitivekeep --tumble --vivifyeffort --vivifyfocusedtiers --vivifyirr \
    --vivifysort --vivifytier1 --vivifytier2 --vivifytier3 --walkeffort --walkinitially --warmup";

const CADICAL_TUNING: &str = "\
    --arena --arenacompact --arenasort --arenatype --backbonethresh --block --blockmaxclslim \
    --blockminclslim --blockocclim --bumpreasondepth --bumpreasonlimit --bumpreasonrate --check \
    --checkassumptions --checkconstraint --checkfailed --checkfrozen --checkproof --checkwitness \
    --chronoalways --chronoreusetrail --compactint --compactmin --condition --conditioneffort \
    --conditionint --conditionmaxeff --conditionmaxrat --conditionmineff --conditionreleff \
    --congruenceand --congruenceite --congruencexor --cover --covereffort --covermaxclslim \
    --covermaxeff --coverminclslim --covermineff --coverreleff --decomposerounds --deduplicate \
    --deduplicateallinit --eagersubsumelim --elimands --elimaxeff --elimbackward --elimboundmin \
    --elimdefcores --elimdefticks --elimeffort --elimequivs --elimineff --elimint \
    --elimites --elimlimited --elimmaxeff --elimmineff --elimocclim --elimprod --elimreleff \
    --elimrounds --elimsum --elimxorlim --elimxors --emadecisions --emagluefast --emaglueslow \
    --emajump --emalevel --emasize --ematrailfast --ematrailslow --exteagerreasons \
    --exteagerrecalc --externallrat --factorcheck --factorthresh --factorunbump --fastelimbound \
    --fastelimclslim --fastelimocclim --fastelimrounds --flush --flushfactor --flushint --ilb \
    --ilbassumptions --inprobeint --inprobing --instantiate --instantiateclslim \
    --instantiateocclim --instantiateonce --log --luckyassumptions --preprocessinit \
    --preprocesslight --probeeffort --probehbr --probemaxeff --probemineff --probereleff \
    --probethresh --radixsortlim --realtime --recomputetier --reduce --reduceopt --reducetarget \
    --reducetier1glue --reducetier2glue --reluctant --reluctantmax --report --reportall \
    --reportsolve --restart --restartmarginfocused --restartmarginstable --restoreall \
    --restoreflush --reverse --score --scorefactor --shrinkreap --shuffle --shufflequeue \
    --shufflerandom --shufflescores --stabilizefactor --stabilizeinit --stabilizeint \
    --stabilizemaxint --subsumebinlim --subsumeeffort --subsumeint \
    --subsumelimited --subsumemaxeff --subsumemineff --subsumereleff --subsumestr \
    --sweepcountbinary --sweepthresh --terminateint --ternary --ternaryeffort --ternarymaxadd \
    --ternarymaxeff --ternarymineff --ternaryocclim --ternaryreleff --ternaryrounds \
    --ternarythresh --tier1limit --tier1minglue --tier2limit --tier2minglue --transred \
    --transredeffort --transredmaxeff --transredmineff --transredreleff \
    --vivifycalctier --vivifydemote \
    --vivifyflush --vivifyinst --vivifyirred --vivifyirredeff --vivifymaxeff --vivifymineff \
    --vivifyonce --vivifyredeff --vivifyreleff --vivifyretry --vivifyschedmax --vivifythresh \
    --vivifytier1eff --vivifytier2eff --vivifytier3eff --walkfullocc --walkmaxeff --walkmineff \
    --walknonstable --walkredundant --walkreleff";

pub(super) const MINISAT: &Table = &[
    ("-cpu-lim", Same(&["--cpu-time="])),
    ("-mem-lim", Same(&["--memory="])),
    ("-rnd-seed", Option("seed")),
    ("-rnd-init", Option("random-phases")),
    ("-pre", Option("compact")),
    ("-elim", Option("eliminate")),
    ("-verb", Either(&[], &["--quiet"])),
    ("-dimacs", Same(&["--conflicts=0", "--simplified-file="])),
    ("-solve", Either(&[], &["--conflicts=0"])),
    ("-strict", Either(&["--strict"], &[])),
    (
        "-rnd-freq -luby -gc-frac -rinc -rfirst -var-decay -cla-decay -phase-saving -ccmin-mode \
         -min-learnts -rcheck -asymm -simp-gc-frac -sub-lim -grow -cl-lim",
        Ignored,
    ),
];
