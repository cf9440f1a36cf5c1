# What ./build.ps1 Windows runs under Wine. Files are named from the tests folder, without ".Tests.ps1".
@{
    # Lanes run side by side, so they should take about equally long.
    Lanes   = @(
        @(
            'Windows/Servers', 'Windows/Proxies', 'Pester/CertificateDrive', 'Pester/Get-CaBundle', 'Pester/New-CaBundle', 'Pester/New-DevCertificate'
            'Pester/Export-CertificateFile', 'Pester/Test-CertificateChain'
        ),
        @(
            'Windows/Paths', 'Pester/Module', 'Pester/Invoke-Transfer.Files', 'Pester/Folders', 'Pester/Jobs', 'Pester/Invoke-Curl'
            'Pester/StoredFormats', 'Pester/TransferTrust', 'Pester/Find-InsecureTransfer'
        )
    )

    # Each test is "file: name", with the name as it is written after It, Context or Describe.
    LeftOut = @(
        @{
            Reason = 'Wine makes no symbolic links or junctions'
            Tests  = @(
                'Pester/Folders: write through no link in the target'
                'Pester/Folders: are uploaded, through no link on either side'
                'Pester/Invoke-Transfer.Files: writes no name of a Metalink document through a link'
                'Pester/Jobs: follows no link when it prunes, deletes or removes'
                'Pester/New-DevCertificate: spares the CA under another path, also one that it has just made'
            )
        }
        @{
            Reason = 'it needs the pipes and links of Unix'
            Tests  = @('Pester/Find-InsecureTransfer: ends in a folder with pipes, links and huge files, and names the text that it leaves out')
        }
        @{
            Reason = 'Wine keeps no access lists'
            Tests  = @(
                'Pester/New-DevCertificate: keeps keys private'
                'Pester/Export-CertificateFile: makes a PFX, and splits it again, with private modes'
                'Pester/Export-CertificateFile: takes the key of a certificate object, or of a file among the paths'
                'Pester/Export-CertificateFile: mends a file in place, and keeps all else that it holds'
            )
        }
        @{
            Reason = 'under Wine the Cert: drive itself finds no item by its thumbprint'
            Tests  = @(
                'Pester/CertificateDrive: is listed by store, wildcard, path and piped item'
                'Pester/CertificateDrive: is read from a location on it'
                'Pester/CertificateDrive: serves every command that reads certificates'
            )
        }
        @{
            Reason = 'Wine passes on only the first entry of a PAC script''s answer'
            Tests  = @('Windows/Proxies: is the answer''s next entry where the first cannot be reached')
        }
        @{
            Reason = 'Wine has no Windows PowerShell 5.1'
            Tests  = @('Pester/Module: is refused by Windows PowerShell 5.1, which names the version that it needs')
        }
    )
}
