# Dot-sourced by each file here. They change the user's stores and proxy settings, so they run only in a lane's throwaway copy of Windows.

if (-not ($IsWindows -and $env:PSTRANSFER_TEST_THROWAWAY)) {
    throw 'These tests run only by ./build.ps1 Windows.'
}

. $PSScriptRoot/../Pester/Support.ps1
. $PSScriptRoot/../Pester/TlsSupport.ps1
