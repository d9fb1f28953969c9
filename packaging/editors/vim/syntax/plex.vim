" Vim syntax file for PLEX-C. Keywords are not reserved, so a name that looks like one is shown as one.
if exists("b:current_syntax")
  finish
endif

syntax case ignore
syntax keyword plexStructure DOCUMENT DECLARE PARAMETER PROGRAM PLEX DATA END BEGIN BLOCK SIGNAL SIGNALSURVEY
syntax keyword plexStructure CONVERSION USE TYPEEXT
syntax keyword plexType VARIABLE SYMBOL STRING NSYMB GLOBAL STRUCTURE RECORD POINTER SIGNED
syntax keyword plexProperty DS CLEAR SEMICLEAR RELOAD DUMP STATIC TRANSIENT BUFFER COMMUNICATION MULTIPLE
syntax keyword plexProperty LOCAL LEVEL TYPE
syntax keyword plexControl IF THEN ELSEIF ELSE FI CASE WHEN OTHERWISE ESAC BRANCH GOTO GO PROCEED ON NO FOR
syntax keyword plexControl ALL FIRST WHERE DO EXIT
syntax keyword plexSignal SEND ENTER RECEIVE RETRIEVE RETURN TRANSFER ENTRANCE COMMAND WAIT HURRY DELAY
syntax keyword plexStatement SET SIZE ALLOCATE FREE INSERT WRITE FETCH READ SEIZE RELEASE LOADREF TRANSFORM
syntax keyword plexStatement DISABLE ENABLE INTERRUPT FLSTART FLJOIN FLLEAVE FLRESUME FLSTOP JOB TABLE
syntax keyword plexWord WITH REFERENCE IS IN OR OF TO FROM UPTO DOWNTO UNTIL NOT CHANGED EVERY ABRANCH
syntax keyword plexWord ID AFTER NL FORMAT WIDTH MAXNUM BLOCKREF FID OLD UNIFORM EXPONENTIAL NOW
syntax keyword plexWord LOGNORMAL EMPIRICAL
syntax match plexLabel "^\s*\zs\a\w*\s*)"
syntax match plexNumber "\<\d[0-9_]*\>\|#[0-9a-f_]\+"
syntax match plexOperator "([-*+=])"
syntax region plexString start=+"+ skip=+""+ end=+"+ oneline
syntax region plexComment start="!" end="!" contains=@Spell
" A comment opens and closes with the same sign, so only the beginning of the file can tell which is which.
syntax sync fromstart

highlight default link plexStructure Structure
highlight default link plexType Type
highlight default link plexProperty StorageClass
highlight default link plexControl Conditional
highlight default link plexSignal Statement
highlight default link plexStatement Statement
highlight default link plexWord Keyword
highlight default link plexLabel Label
highlight default link plexNumber Number
highlight default link plexOperator Operator
highlight default link plexString String
highlight default link plexComment Comment

let b:current_syntax = "plex"
