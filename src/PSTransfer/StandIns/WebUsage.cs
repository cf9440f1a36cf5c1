using System.Management.Automation;
using Microsoft.PowerShell.Commands;
using PSTransfer.Commands;

namespace PSTransfer.StandIns;

/// <summary>Refuses what the web cmdlets refuse, in their order and under their error ids.</summary>
internal static class WebUsage
{
    public static void Check(WebCmdlet call, string? outFile)
    {
        void Require(bool isMet, string id, string message)
        {
            if (!isMet)
            {
                Refuse(call, id, message);
            }
        }

        void Exclude(bool areBothGiven, string id, string one, string other) =>
            Require(!areBothGiven, id, areBothGiven ? $"-{one} and -{other} contradict each other. Give one of them." : "");

        var namesScheme = call.Authentication != WebAuthenticationType.None;
        var isBasic = call.Authentication == WebAuthenticationType.Basic;
        var (hasCredential, hasToken) = (call.Credential is not null, call.Token is not null);
        var logsIn = namesScheme || hasCredential || call.UseDefaultCredentials;
        var hasProxyCredential = call.ProxyCredential is not null;
        var logsInToProxy = hasProxyCredential || call.ProxyUseDefaultCredentials;

        Exclude(call is { WebSession: not null, SessionVariable: not null }, "SessionConflict", "WebSession", "SessionVariable");
        Exclude(namesScheme && call.UseDefaultCredentials, "AuthenticationConflict", "Authentication", "UseDefaultCredentials");
        Exclude(namesScheme && hasCredential && hasToken, "AuthenticationTokenConflict", "Credential", "Token");
        Require(!isBasic || hasCredential, "AuthenticationCredentialNotSupplied", "Basic authentication needs -Credential.");
        Require(!namesScheme || isBasic || hasToken, "AuthenticationTokenNotSupplied", "Bearer authentication needs -Token.");
        Require(
            !logsIn || call.AllowUnencryptedAuthentication || call.Uri is { IsAbsoluteUri: true, Scheme: "https" },
            "AllowUnencryptedAuthenticationRequired",
            "The login would be sent unencrypted. Use https. Under -AllowUnencryptedAuthentication, anyone on the way could read it.");
        Exclude(hasCredential && call.UseDefaultCredentials, "CredentialConflict", "Credential", "UseDefaultCredentials");
        Exclude(hasProxyCredential && call.ProxyUseDefaultCredentials, "ProxyCredentialConflict", "ProxyCredential", "ProxyUseDefaultCredentials");
        Require(!logsInToProxy || call.Proxy is not null, "ProxyUriNotSupplied", "A login for the proxy needs -Proxy.");
        Exclude(call is { Body: not null, InFile: not null }, "BodyConflict", "Body", "InFile");
        Exclude(call is { Body: not null, Form: not null }, "BodyFormConflict", "Body", "Form");
        Exclude(call is { InFile: not null, Form: not null }, "FormInFileConflict", "InFile", "Form");
        Require(outFile is not null || !(call.PassThru || call.Resume), "OutFileMissing", "-PassThru and -Resume need -OutFile.");
        Require(!call.Resume || !Directory.Exists(outFile), "ResumeNotFilePath", "-Resume needs a file as -OutFile, not a folder.");
        if (hasToken && !namesScheme)
        {
            call.WriteWarning("-Token is not sent without -Authentication Bearer.");
        }
    }

    /// <summary>The one file that -InFile, which may have wildcards, stands for.</summary>
    public static string FindInFile(WebCmdlet call)
    {
        try
        {
            var paths = call.GetResolvedProviderPathFromPSPath(call.InFile, out var provider);
            var (id, fault) = paths switch
            {
                _ when provider.Name != "FileSystem" => ("InFileNotFilesystemPath", "is not a file system path"),
                [] => ("InFileNoPathResolved", "matches no file"),
                [_, _, ..] => ("InFileMultiplePathsResolved", "matches several files"),
                [var path] when Directory.Exists(path) => ("InFileNotFilePath", "is a folder"),
                _ => default,
            };
            if (id is not null)
            {
                Refuse(call, id, $"-InFile '{call.InFile}' {fault}. Name one file.");
            }

            return paths[0];
        }
        catch (SessionStateException missing)
        {
            call.ThrowTerminatingError(new(missing.ErrorRecord, missing));
            throw;
        }
    }

    /// <param name="id">The error id without the ends that all have.</param>
    public static void Refuse(WebCmdlet call, string id, string message, Exception? cause = null) => call.ThrowTerminatingError(
        new(new ValidationMetadataException(message, cause), $"WebCmdlet{id}Exception", ErrorCategory.InvalidArgument, null));
}
