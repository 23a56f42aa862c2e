@echo off
rem Double-click this file to open the windmap app.
cd /d "%~dp0"
for %%v in (3.13 3.14 3.12 3.11) do (
  py -%%v -c "" >nul 2>&1 && (
    py -%%v start.py app || pause
    exit /b
  )
)
python -c "" >nul 2>&1 || (
  echo windmap needs Python 3.11 to 3.14. Install it from python.org, and double-click this file again.
  pause
  exit /b 1
)
python start.py app || pause
