; The installer. package.py defines VERSION, STAGE, OUT and SIZE_KB.
; It removes only the folders that it made, by name, so records and settings are safe wherever they lie.

Target amd64-unicode
SetCompressor zlib
RequestExecutionLevel user
ManifestDPIAware true
AllowSkipFiles off

!include LogicLib.nsh
!include MUI2.nsh
!include WinVer.nsh

!define KEY "Software\Microsoft\Windows\CurrentVersion\Uninstall\Reachloop"
!define ICON "$INSTDIR\reachloop.ico"  ; written first and removed last, so it marks the folder as ours
!define SHORTCUT "$SMPROGRAMS\Reachloop.lnk"
!define LONGEST_FOLDER 120  ; so that the deepest file stays within Windows' 260 characters

Name "Reachloop"
OutFile "${OUT}"
BrandingText "Reachloop ${VERSION}"
InstallDir "$LOCALAPPDATA\Programs\Reachloop"
InstallDirRegKey HKCU "${KEY}" "InstallLocation"

!define MUI_ICON "${STAGE}/reachloop.ico"
!define MUI_UNICON "${STAGE}/reachloop.ico"
!define MUI_WELCOMEPAGE_TEXT "This installs Reachloop ${VERSION} for you alone. It needs no internet and no \
    administrator.$\n$\nIf Reachloop is already here, its patients, recordings and settings are kept.$\n$\n\
    Reachloop is research software, not a certified medical device."
!define MUI_FINISHPAGE_TEXT "Reachloop is now in the Start menu."
!define MUI_FINISHPAGE_RUN
!define MUI_FINISHPAGE_RUN_TEXT "Open Reachloop"
!define MUI_FINISHPAGE_RUN_FUNCTION OpenReachloop
!define MUI_UNCONFIRMPAGE_TEXT_TOP "This removes the program. Patients, recordings and settings are kept."
!insertmacro MUI_PAGE_WELCOME
!insertmacro MUI_PAGE_DIRECTORY
!insertmacro MUI_PAGE_INSTFILES
!insertmacro MUI_PAGE_FINISH
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE English

!macro Refuse SENTENCE
    MessageBox MB_OK|MB_ICONSTOP "${SENTENCE}" /SD IDOK
    SetErrorLevel 2
    Quit
!macroend

; A patient may be in the middle of a visit, so Reachloop is never closed for the user.
!macro RequireClosed
    ${DoWhile} ${FileExists} "$INSTDIR\python\python3.dll"
        ClearErrors
        FileOpen $0 "$INSTDIR\python\python3.dll" a  ; refused while any version of it runs
        ${IfNot} ${Errors}
            FileClose $0
            ${Break}
        ${EndIf}
        ${IfNot} ${Cmd} `MessageBox MB_RETRYCANCEL|MB_ICONEXCLAMATION \
            "Reachloop is open: finish the visit, close it and click Retry." /SD IDCANCEL IDRETRY`
            SetErrorLevel 2
            Quit
        ${EndIf}
    ${Loop}
!macroend

!macro EditPath ACTION
    nsExec::Exec '"$INSTDIR\python\python.exe" "$INSTDIR\python\user_path.py" ${ACTION} "$INSTDIR\bin"'
    Pop $0
    SendMessage ${HWND_BROADCAST} ${WM_SETTINGCHANGE} 0 "STR:Environment" /TIMEOUT=1000
!macroend

!macro RemoveProgram
    RMDir /r "$INSTDIR\python"
    RMDir /r "$INSTDIR\bin"
    RMDir /r "$INSTDIR\licences"
!macroend

Function .onInit
    ${IfNot} ${AtLeastWin10}
        !insertmacro Refuse "Reachloop needs Windows 10 or 11: use a newer computer."
    ${EndIf}
FunctionEnd

Function OpenReachloop
    ExecShell "" "${SHORTCUT}"
FunctionEnd

Function CheckFolder
    StrLen $0 $INSTDIR
    ${If} $0 > ${LONGEST_FOLDER}
        !insertmacro Refuse "The folder's path has over ${LONGEST_FOLDER} characters: start again with a shorter one."
    ${EndIf}
    ${IfNot} ${FileExists} "${ICON}"
        ${If} ${FileExists} "$INSTDIR\python"
        ${OrIf} ${FileExists} "$INSTDIR\bin"
        ${OrIf} ${FileExists} "$INSTDIR\licences"
            !insertmacro Refuse "$INSTDIR holds another program's files: start again with an empty folder."
        ${EndIf}
    ${EndIf}
FunctionEnd

Section
    Call CheckFolder
    !insertmacro RequireClosed
    SetOutPath "$INSTDIR"
    File "${STAGE}/reachloop.ico"
    WriteUninstaller "$INSTDIR\uninstall.exe"
    !insertmacro RemoveProgram  ; so that no module of an older version stays behind
    File /r "${STAGE}/*"

    SetOutPath "$PROFILE"  ; where the shortcut starts
    CreateShortcut "${SHORTCUT}" "$INSTDIR\python\pythonw.exe" "-m app.cli.windowless" "${ICON}" 0 SW_SHOWNORMAL "" \
        "Hand rehabilitation with EEG"
    !insertmacro EditPath add

    WriteRegStr HKCU "${KEY}" "DisplayName" "Reachloop"
    WriteRegStr HKCU "${KEY}" "DisplayVersion" "${VERSION}"
    WriteRegStr HKCU "${KEY}" "DisplayIcon" "${ICON}"
    WriteRegStr HKCU "${KEY}" "InstallLocation" "$INSTDIR"
    WriteRegStr HKCU "${KEY}" "UninstallString" '"$INSTDIR\uninstall.exe"'
    WriteRegStr HKCU "${KEY}" "QuietUninstallString" '"$INSTDIR\uninstall.exe" /S'
    WriteRegDWORD HKCU "${KEY}" "EstimatedSize" ${SIZE_KB}
    WriteRegDWORD HKCU "${KEY}" "NoModify" 1
    WriteRegDWORD HKCU "${KEY}" "NoRepair" 1
SectionEnd

Section Uninstall
    ${IfNot} ${FileExists} "${ICON}"
        !insertmacro Refuse "Reachloop is not in $INSTDIR: uninstall it from Windows' Settings."
    ${EndIf}
    !insertmacro RequireClosed
    !insertmacro EditPath remove
    ReadRegStr $0 HKCU "${KEY}" "InstallLocation"
    ${If} $0 == $INSTDIR  ; and not a later copy in another folder
        Delete "${SHORTCUT}"
        DeleteRegKey HKCU "${KEY}"
    ${EndIf}
    !insertmacro RemoveProgram
    Delete "$INSTDIR\uninstall.exe"
    Delete "${ICON}"
    RMDir "$INSTDIR"  ; only if it is empty
SectionEnd
