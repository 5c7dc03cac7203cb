"""Three students, as each platform exports them and names their files."""

CANVAS = """\
Student,ID,SIS User ID,SIS Login ID,Section,Week 1 (501),Week 2 quiz (502),Current Score
,,,,,Manual Posting,,
    Points Possible,,,,,30.00,10.00,(read only)
"A, Student",7001,0071,login_a,Section 1,,7.50,75.00
"B, Student",7002,0072,login_b,Section 1,,8.00,80.00
"Ç, Student",7003,0073,login_c,Section 1,,,
"Student, Test",7999,,0123456789abcdef0123456789abcdef01234567,Section 1,,,
"""
MOODLE = """\
"First name","Last name","ID number",Institution,Department,"Email address","Course total (Real)"
Student,A,0071,,,a@example.edu,-
Student,B,,,,b@example.edu,-
Student,Ç,,,,c@example.edu,-
"""
WORKSHEET = """\
Identifier,"Full name","Email address",Status,Grade,"Maximum grade","Last modified (grade)"
"Participant 7001","Student A",a@example.edu,"Submitted for grading",,100.00,-
"Participant 7002","Student B",b@example.edu,"Submitted for grading",,100.00,-
"Participant 7003","Student Ç",c@example.edu,"No submission",,100.00,-
"""
GERMAN_WORKSHEET = """\
ID,"Vollständiger Name",E-Mail-Adresse,Status,Bewertung,Bestwertung,"Zuletzt geändert (Bewertung)"
Teilnehmer/in7001,"Student A",a@example.edu,Abgegeben,,"15,00",-
Teilnehmer/in7002,"Student B",b@example.edu,Abgegeben,,"15,00",-
Teilnehmer/in7003,"Student Ç",c@example.edu,"Keine Abgabe",,"15,00",-
"""
BLACKBOARD = """\
"Last Name","First Name","Username","Student ID","Availability","Week 1 [Total Pts: 15 Score] |501"
"A","Student","login_a","0071","Yes",""
"B","Student","login_b","0072","Yes","Needs Grading"
"Ç","Student","login_c","0073","Yes",""
"X_PreviewUser","Lecturer","lecturer_previewuser","","Yes",""
"""
BRIGHTSPACE = """\
OrgDefinedId,Username,Last Name,First Name,Email,End-of-Line Indicator
#0071,#login_a,A,Student,a@example.edu,#
#0072,#login_b,B,Student,b@example.edu,#
#0073,#login_c,Ç,Student,c@example.edu,#
#,#Demo.Student,Student,Demo,,#
"""
GERMAN = """\
Nachname,Vorname,Matrikelnummer
A,Student,0071
B,Student,0072
Ç,Student,0073
"""

NUMBERS = ["0071", "0072", "0073"]
ADDRESSES = ["a@example.edu", "b@example.edu", "c@example.edu"]
#: Each export, the heading of its identifiers, and those.
EXPORTS = {
    "Canvas": (CANVAS, "SIS User ID", NUMBERS),
    "Moodle": (MOODLE, "Email address", ADDRESSES),
    "worksheet": (WORKSHEET, "Email address", ADDRESSES),
    "German worksheet": (GERMAN_WORKSHEET, "E-Mail-Adresse", ADDRESSES),
    "Blackboard": (BLACKBOARD, "Student ID", NUMBERS),
    "Brightspace": (BRIGHTSPACE, "OrgDefinedId", NUMBERS),
    "German": (GERMAN, "Matrikelnummer", NUMBERS),
}
