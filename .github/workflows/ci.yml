name: CI

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

env:
  DOTNET_CLI_TELEMETRY_OPTOUT: 1
  DOTNET_NOLOGO: 1

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, windows-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 40
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-dotnet@v4
        with:
          dotnet-version: 10.0.x
      - name: Add the second loopback address that other systems have anyway
        if: runner.os == 'macOS'
        run: sudo ifconfig lo0 alias 127.0.0.2 up
      - run: dotnet tool restore
      - run: dotnet pwsh ./build.ps1 Test
      - run: dotnet pwsh ./build.ps1 Demo
      - run: dotnet pwsh ./build.ps1 Interop -Filter Shipping
      - run: dotnet pwsh ./build.ps1 Install
      - name: Use the install from the runner's own PowerShell
        shell: pwsh
        working-directory: ${{ runner.temp }}
        run: if (-not (Get-CaBundle)) { throw 'The default trust store is empty.' }

  # The Interop task is written for Debian's servers, and some of its tests make namespaces.
  debian:
    runs-on: ubuntu-latest
    timeout-minutes: 40
    container:
      image: debian:12
      options: --privileged --init
    steps:
      - run: apt-get update && apt-get install --yes --no-install-recommends ca-certificates curl git libicu72 publicsuffix
      - uses: actions/checkout@v4
      - run: git config --global --add safe.directory "$GITHUB_WORKSPACE"
      - uses: actions/setup-dotnet@v4
        with:
          dotnet-version: 10.0.x
      - run: dotnet tool restore
      - run: dotnet pwsh ./build.ps1 Lint Interop Package
      - uses: actions/upload-artifact@v4
        with:
          name: package
          path: out/*.nupkg
          if-no-files-found: error

  # One package, made on Debian, must serve every system.
  package:
    needs: debian
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, windows-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 10
    steps:
      - uses: actions/download-artifact@v4
        with:
          name: package
          path: repository
      - shell: pwsh
        run: |
          Register-PSResourceRepository Local -Uri (Convert-Path repository) -Trusted
          Install-PSResource PSTransfer -Repository Local
      - shell: pwsh
        run: |
          $site = New-DevCertificate -CaFolder dev-ca
          if (-not (Test-CertificateChain $site.CertificateFile -CaFile $site.CaFile -HostName localhost -Quiet)) { throw 'The chain was refused.' }
